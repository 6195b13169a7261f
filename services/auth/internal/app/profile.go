package app

import (
	"context"
	"strings"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/validate"
)

// Names is a change to one's own names. A nil field is left as it is.
type Names struct {
	FirstName *string `json:"first_name"`
	LastName  *string `json:"last_name"`
}

// PasswordChange is a change to one's own password.
type PasswordChange struct {
	Current string `json:"current_password"`
	New     string `json:"new_password"`
}

// Me returns the caller and their tenants.
func (s *Service) Me(ctx context.Context, caller access.Caller, _ struct{}) (out api.Profile, err error) {
	if out.User, err = s.Accounts.Own(ctx, caller.UserID); err != nil {
		return out, err
	}
	out.Tenants, err = s.Tenancy.TenantsOf(ctx, caller.UserID)
	return out, err
}

// Rename changes the caller's names.
func (s *Service) Rename(ctx context.Context, caller access.Caller, in Names) (api.Profile, error) {
	var faults validate.Faults
	check := func(field string, name *string) *string {
		if name == nil {
			return nil
		} else if strings.TrimSpace(*name) == "" {
			return new("")
		}
		return new(faults.Name(field, *name))
	}
	first, last := check("first_name", in.FirstName), check("last_name", in.LastName)
	if err := faults.Err(); err != nil {
		return api.Profile{}, err
	}
	if err := s.Accounts.Rename(ctx, caller.UserID, first, last); err != nil {
		return api.Profile{}, err
	}
	return s.Me(ctx, caller, struct{}{})
}

// CallerAt is a caller with where they call from.
type CallerAt struct {
	access.Caller
	Client
}

// ChangePassword replaces the caller's password and ends their other sign-ins.
// It does not verify the account: an administrator who chose the old one could do it too.
func (s *Service) ChangePassword(ctx context.Context, caller CallerAt, in PasswordChange) error {
	var faults validate.Faults
	if in.Current == "" {
		faults.Add("current_password", "is required")
	}
	faults.Password("new_password", in.New)
	if err := faults.Err(); err != nil {
		return err
	}
	user, err := s.Accounts.Own(ctx, caller.UserID)
	if err != nil {
		return err
	}
	account, err := s.Accounts.Find(ctx, user.Email)
	if err != nil {
		return err
	}
	if err := s.authenticate(ctx, caller.Address, user.Email, in.Current, account); err != nil {
		return err
	}
	hash, err := s.Passwords.Hash(ctx, in.New)
	if err != nil {
		return err
	}
	if err := s.Accounts.ChangePassword(ctx, account, hash, caller.CredentialID); err != nil {
		return err
	}
	s.Settle(ctx)
	return nil
}
