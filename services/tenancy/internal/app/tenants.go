package app

import (
	"context"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
)

// ListOwnTenants returns a page of the caller's tenants.
func (s *Service) ListOwnTenants(ctx context.Context, caller access.Caller, options api.ListOptions) (api.Page[api.UserTenant], error) {
	return readOwn(ctx, s, caller.UserID, func(tx Tx) (api.Page[api.UserTenant], error) { return tx.Own.Tenants(ctx, options) })
}

// TenantsOf tells another service all of a user's tenants, on one page.
func (s *Service) TenantsOf(ctx context.Context, _ struct{}, user ByID) (api.Page[api.UserTenant], error) {
	all, err := readOwn(ctx, s, user.ID, func(tx Tx) ([]api.UserTenant, error) { return tx.Own.AllTenants(ctx) })
	return api.Page[api.UserTenant]{Items: all}, err
}
