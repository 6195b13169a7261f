// Package app holds the auth service's use cases and the ports they call.
package app

import (
	"context"
	"net/netip"
	"net/url"
	"time"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/auth/internal/domain"
	"github.com/partywall/partywall/services/internal/access"
)

// Service is the auth service's use cases.
type Service struct {
	Accounts  Accounts
	Sessions  Sessions
	MailQueue MailQueue
	Failures  Failures
	Passwords Passwords
	// Post is nil if no mail is configured.
	Post    Post
	Tenancy Tenancy
	Audit   Audit
	// IssueToken signs an access token, and says when it expires.
	IssueToken func(access.Caller, time.Duration) (string, time.Time, error)
	// Settle returns once no cache can serve what the last commit revoked.
	Settle func(context.Context)

	Lifetimes domain.Lifetimes
	Throttle  domain.Throttle
	// PublicURL is what mailed links start with.
	PublicURL url.URL
	// BootstrapToken, unless "", makes bootstrap repeatable for those who know it.
	BootstrapToken string
	SignupOpen     bool
	// InviteOnly is tenancy's to enforce. Here it only tells pages what to offer.
	InviteOnly bool
}

// Client is where a request came from.
type Client struct {
	Address   netip.Addr
	UserAgent string
}

// Accounts is the stored accounts. Most of its work comes before anyone is signed in.
type Accounts interface {
	// Find returns the zero Account if no spelling of the email has one.
	Find(ctx context.Context, email string) (domain.Account, error)
	// Own returns UNAUTHENTICATED if the user is disabled or gone.
	Own(ctx context.Context, user uuid.UUID) (api.User, error)
	// Rename changes the names that are not nil, with an event.
	Rename(ctx context.Context, user uuid.UUID, first, last *string) error
	// ChangePassword also ends the user's other sign-ins. It returns
	// [ErrPasswordChanged] if the account's hash is no longer the stored one.
	ChangePassword(ctx context.Context, account domain.Account, newHash string, keep uuid.UUID) error
	Any(ctx context.Context) (bool, error)
	// Provision makes a pending account, unless the email has an account by now,
	// and returns whichever it is. It returns NOT_A_MEMBER unless by is one.
	Provision(ctx context.Context, by access.Subject, email, passwordHash string) (uuid.UUID, error)
	// Bootstrap makes a tenant and, if owner has no ID, its Owner's account, all
	// or nothing. It returns BOOTSTRAP_CLOSED, CONFLICT for a taken slug, INVITATION_REQUIRED, or [ErrEmailTaken].
	Bootstrap(ctx context.Context, tenant api.TenantRef, owner domain.Account, mayRepeat bool) (tenantID uuid.UUID, err error)
}

// ErrEmailTaken says that an account appeared between looking for it and making it.
var ErrEmailTaken = api.Errorf(api.CodeConflict, "That email has an account now; try again with its password")

// ErrPasswordChanged says that a password was replaced between checking it and relying on that.
var ErrPasswordChanged = api.Errorf(api.CodeInvalidCredentials, "The password has just been changed")

// Passwords hashes. It returns UNAVAILABLE when too many are waiting.
type Passwords interface {
	Hash(ctx context.Context, password string) (string, error)
	// Matches does the same work for the hash "", which nothing matches.
	Matches(ctx context.Context, password, hash string) (bool, error)
	// Outdated reports whether a hash should be replaced by a new one.
	Outdated(hash string) bool
}

// Failures counts wrong guesses, across all replicas.
type Failures interface {
	// Count adds to a key's failures and returns their total and the time left in their window.
	Count(ctx context.Context, key string, add int, window time.Duration) (int, time.Duration, error)
	Clear(ctx context.Context, key string) error
}

// Tenancy is the tenancy service.
type Tenancy interface {
	// TenantsOf returns UNAUTHENTICATED if the user is disabled or gone.
	TenantsOf(ctx context.Context, user uuid.UUID) ([]api.UserTenant, error)
}

// Audit is the audit service.
type Audit interface {
	// Report logs something that changed nothing.
	Report(ctx context.Context, event access.Event) error
}
