package app

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/tenancy/internal/domain"
)

// Platform is work across tenants. The database refuses all of it, with
// FORBIDDEN, to anyone but an active super user or the operator.
type Platform interface {
	PlatformTenants
	PlatformUsers
	// Lock waits for other platform changes to finish and checks the caller after them.
	Lock(ctx context.Context) error
	// RecordIn writes an event to a tenant's log.
	RecordIn(ctx context.Context, tenant uuid.UUID, event access.Event) error
}

// PlatformTenants is every tenant, seen from outside.
type PlatformTenants interface {
	Tenants(ctx context.Context, filter TenantFilter) (api.Page[api.Tenant], error)
	AllTenants(ctx context.Context, text string) ([]api.Tenant, error)
	Tenant(ctx context.Context, id uuid.UUID) (api.Tenant, error)
	LockTenant(ctx context.Context, id uuid.UUID) (api.Tenant, error)
	SetTenantStatus(ctx context.Context, id uuid.UUID, status api.Status) (api.Tenant, error)
	// Enrol makes a user a member, unless they are one, with the system role "owner", "admin" or "member".
	Enrol(ctx context.Context, member access.Subject, role, reason string) (memberID uuid.UUID, err error)
}

// PlatformUsers is every account.
type PlatformUsers interface {
	Users(ctx context.Context, filter UserFilter) (api.Page[api.User], error)
	AllUsers(ctx context.Context, text string) ([]api.User, error)
	User(ctx context.Context, id uuid.UUID) (domain.Account, error)
	// LockUser also locks all the user's tenants.
	LockUser(ctx context.Context, id uuid.UUID) (domain.Account, error)
	HasSuperUserBesides(ctx context.Context, id uuid.UUID) (bool, error)
	SaveUser(ctx context.Context, user api.User) error
}

// PlatformService is the use cases of super users. The operator calls them too,
// as the zero Caller on a store that is connected as the owner.
type PlatformService struct{ service *Service }

// Platform returns the super users' use cases.
func (s *Service) Platform() PlatformService { return PlatformService{s} }

func readPlatform[T any](ctx context.Context, p PlatformService, caller access.Caller, fn func(Tx) (T, error)) (T, error) {
	return read(ctx, p.service, access.Subject{UserID: caller.UserID}, fn)
}

func changePlatform[T any](ctx context.Context, p PlatformService, caller access.Caller, fn func(Tx) (T, error)) (result T, err error) {
	err = p.service.Store.Change(ctx, access.Subject{UserID: caller.UserID}, func(tx Tx) error {
		if err := tx.Platform.Lock(ctx); err != nil {
			return err
		}
		result, err = fn(tx)
		return err
	})
	return result, p.service.settled(ctx, err)
}

// changeTenant is changePlatform under one tenant's lock.
func changeTenant[T any](ctx context.Context, p PlatformService, caller access.Caller, id uuid.UUID, fn func(Tx, api.Tenant) (T, error)) (T, error) {
	return changePlatform(ctx, p, caller, func(tx Tx) (result T, err error) {
		tenant, err := tx.Platform.LockTenant(ctx, id)
		if err != nil {
			return result, err
		}
		return fn(tx, tenant)
	})
}

// recordInBoth tells the tenant what was done to it, and the platform what was done in its name.
func recordInBoth(ctx context.Context, tx Tx, tenant uuid.UUID, event access.Event) error {
	return cmp.Or(tx.Platform.RecordIn(ctx, tenant, event), tx.Record(ctx, event))
}
