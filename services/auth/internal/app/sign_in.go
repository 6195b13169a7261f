package app

import (
	"cmp"
	"context"
	"log/slog"
	"net/netip"
	"time"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/auth/internal/domain"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/validate"
)

// reportTimeout is all that a stuck audit service may add to a sign-in.
const reportTimeout = time.Second

// Login exchanges an email and a password for an access token.
func (s *Service) Login(ctx context.Context, client netip.Addr, in api.LoginRequest) (out api.SignIn, err error) {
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

	account, err := s.Accounts.Find(ctx, email)
	if err != nil {
		return out, err
	}
	if err := s.authenticate(ctx, client, email, in.Password, account); err != nil {
		return out, err
	}
	out.User = account.User
	if out.Tenants, err = s.Tenancy.TenantsOf(ctx, account.ID); err != nil {
		return out, err
	}
	s.report(ctx, account.ID, "user.signed_in", account, map[string]any{"address": client})
	out.Token, err = s.IssueToken(account.ID)
	return out, err
}

// Me returns the caller and their tenants.
func (s *Service) Me(ctx context.Context, caller access.Caller, _ struct{}) (out api.Profile, err error) {
	if out.User, err = s.Accounts.Own(ctx, caller.UserID); err != nil {
		return out, err
	}
	out.Tenants, err = s.Tenancy.TenantsOf(ctx, caller.UserID)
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
		s.report(ctx, uuid.Nil, "user.sign_in_failed", account, map[string]any{"address": client, "reason": api.CodeOf(err)})
		return err
	}
	return s.Failures.Clear(ctx, byAccount.Key)
}

// guess tries a secret within limits. They are checked before, to save the
// work, and again after, so that guesses sent all at once learn nothing more.
func (s *Service) guess(ctx context.Context, try func() (bool, error), limits ...domain.Limit) (right bool, err error) {
	count := func(failed int) (refusal error) {
		for _, limit := range limits {
			total, timeLeft, err := s.Failures.Count(ctx, limit.Key, failed, s.Throttle.Window)
			refusal = cmp.Or(refusal, err, limit.Check(total-failed, timeLeft))
		}
		return refusal
	}
	if err := count(0); err != nil {
		return false, err
	}
	if right, err = try(); err != nil {
		return false, err
	}
	if right {
		return true, count(0)
	}
	return false, count(1)
}

// report logs a failure of its own and goes on: sign-in must work while the audit service is down.
func (s *Service) report(ctx context.Context, actor uuid.UUID, action string, account domain.Account, details map[string]any) {
	event := access.Event{Action: action, EntityType: "user", After: details}
	if account.Exists() {
		event.EntityID, details["email"] = account.ID.String(), account.Email
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), reportTimeout)
	defer cancel()
	if err := s.Audit.Report(ctx, actor, event); err != nil {
		slog.WarnContext(ctx, "an event did not reach the audit log", "action", action, "user_id", event.EntityID, "error", err)
	}
}
