package app

import (
	"context"
	"crypto/subtle"
	"errors"
	"net/netip"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/auth/internal/domain"
)

// BootstrapCall is a bootstrap request with its token.
type BootstrapCall struct {
	api.BootstrapRequest
	Token string `header:"X-Bootstrap-Token"`
}

// Bootstrap makes a tenant with its Owner, and signs them in.
func (s *Service) Bootstrap(ctx context.Context, client Client, call BootstrapCall) (out api.Bootstrapped, err error) {
	in, err := domain.CheckBootstrap(call.BootstrapRequest)
	if err != nil {
		return out, err
	}
	if err := s.mayBootstrap(ctx, client.Address, call.Token); err != nil {
		return out, err
	}

	out.Tenant = api.TenantRef{Name: in.TenantName, Slug: in.TenantSlug}
	owner, err := s.foundTenant(ctx, client.Address, &out.Tenant, in)
	if errors.Is(err, ErrEmailTaken) {
		owner, err = s.foundTenant(ctx, client.Address, &out.Tenant, in)
	}
	if err != nil {
		return out, err
	}
	out.User = owner.User
	out.Tokens, err = s.startSession(ctx, client, owner, in.Password)
	return out, err
}

// mayBootstrap refuses before any password is hashed. With no token set, the
// database has the last word on who was first.
func (s *Service) mayBootstrap(ctx context.Context, client netip.Addr, token string) error {
	if s.BootstrapToken == "" {
		closed, err := s.Accounts.Any(ctx)
		if closed {
			return domain.ErrBootstrapClosed
		}
		return err
	}
	right, err := s.guess(ctx, func() (bool, error) {
		return subtle.ConstantTimeCompare([]byte(token), []byte(s.BootstrapToken)) == 1, nil
	}, s.Throttle.Address(client))
	if err == nil && !right {
		return api.Errorf(api.CodeBootstrapClosed, "Bootstrap needs the value of BOOTSTRAP_TOKEN in the X-Bootstrap-Token header")
	}
	return err
}

// foundTenant sets the tenant's ID, and returns its Owner with the hash that the password was checked against.
func (s *Service) foundTenant(ctx context.Context, client netip.Addr, tenant *api.TenantRef, in api.BootstrapRequest) (domain.Account, error) {
	mayRepeat := s.BootstrapToken != ""
	owner, err := s.Accounts.Find(ctx, in.Email)
	switch {
	case err != nil:
	case !owner.Exists():
		owner.Email = in.Email
		owner.PasswordHash, err = s.Passwords.Hash(ctx, in.Password)
	case mayRepeat:
		err = s.authenticate(ctx, client, in.Email, in.Password, owner)
	default:
		err = domain.ErrBootstrapClosed
	}
	if err != nil {
		return owner, err
	}
	if tenant.ID, err = s.Accounts.Bootstrap(ctx, *tenant, owner, mayRepeat); err != nil {
		return owner, err
	}
	stored, err := s.Accounts.Find(ctx, in.Email)
	return domain.Account{User: stored.User, PasswordHash: owner.PasswordHash}, err
}
