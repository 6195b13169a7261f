package app

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"time"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/auth/internal/domain"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/validate"
)

// reportTimeout is all that a stuck audit service may add to a sign-in.
const reportTimeout = time.Second

// Login exchanges an email and a password for a sign-in.
func (s *Service) Login(ctx context.Context, client Client, in api.LoginRequest) (out api.SignIn, err error) {
	var faults validate.Faults
	email := validate.CanonicalEmail(in.Email)
	if email == "" {
		faults.Add("email", "is required")
	}
	if in.Password == "" {
		faults.Add("password", "is required")
	}
	if err := faults.Err(); err != nil {
		return out, err
	}

	// Two first sign-ins can race to replace an imported hash. The loser checks the new one.
	if out, err = s.login(ctx, client, email, in.Password); errors.Is(err, ErrPasswordChanged) {
		return s.login(ctx, client, email, in.Password)
	}
	return out, err
}

func (s *Service) login(ctx context.Context, client Client, email, password string) (out api.SignIn, err error) {
	account, err := s.Accounts.Find(ctx, email)
	if err != nil {
		return out, err
	}
	if err := s.authenticate(ctx, client.Address, email, password, account); err != nil {
		return out, err
	}
	return s.signIn(ctx, client, account, password)
}

// signIn starts a sign-in for an account whose password is known to be right.
func (s *Service) signIn(ctx context.Context, client Client, account domain.Account, password string) (out api.SignIn, err error) {
	out.User = account.User
	if out.Tenants, err = s.Tenancy.TenantsOf(ctx, account.ID); err != nil {
		return out, err
	}
	out.Tokens, err = s.startSession(ctx, client, account, password)
	return out, err
}

// authenticate is the one place where a password is tried. It does the same
// work whether or not the account exists.
func (s *Service) authenticate(ctx context.Context, client netip.Addr, email, password string, account domain.Account) error {
	byAccount := s.Throttle.Account(email)
	matches, err := s.guess(ctx, func() (bool, error) {
		return s.Passwords.Matches(ctx, password, account.PasswordHash)
	}, s.Throttle.Address(client), byAccount)
	if err != nil {
		return err
	}
	if err := domain.MaySignIn(account, matches); err != nil {
		s.report(ctx, "user.sign_in_failed", account, map[string]any{"address": client, "reason": api.CodeOf(err)})
		return err
	}
	return s.Failures.Clear(ctx, byAccount.Key)
}

// guess tries a secret within limits. They are checked before, to save the
// work, and again after, so that guesses sent all at once learn nothing more.
func (s *Service) guess(ctx context.Context, try func() (bool, error), limits ...domain.Limit) (right bool, err error) {
	if err := s.count(ctx, 0, limits...); err != nil {
		return false, err
	}
	if right, err = try(); err != nil {
		return false, err
	}
	if right {
		return true, s.count(ctx, 0, limits...)
	}
	return false, s.count(ctx, 1, limits...)
}

// count adds to each limit's count, and returns RATE_LIMITED if one was used up before that.
func (s *Service) count(ctx context.Context, add int, limits ...domain.Limit) (refusal error) {
	for _, limit := range limits {
		total, timeLeft, err := s.Failures.Count(ctx, limit.Key, add, s.Throttle.Window)
		refusal = cmp.Or(refusal, err, limit.Check(total-add, timeLeft))
	}
	return refusal
}

// report logs a failure of its own and goes on: sign-in must work while the audit service is down.
func (s *Service) report(ctx context.Context, action string, account domain.Account, details map[string]any) {
	event := access.Event{Action: action, EntityType: "user", After: details}
	if account.Exists() {
		event.EntityID, details["email"] = account.ID.String(), account.Email
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), reportTimeout)
	defer cancel()
	if err := s.Audit.Report(ctx, event); err != nil {
		slog.WarnContext(ctx, "an event did not reach the audit log", "action", action, "entity_id", event.EntityID, "error", err)
	}
}
