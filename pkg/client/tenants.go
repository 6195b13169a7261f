package client

import (
	"context"
	"net/http"

	"github.com/partywall/partywall/pkg/api"
)

// Tenants lists the caller's tenants.
func (c *Client) Tenants(options api.ListOptions) List[api.UserTenant] {
	return list[api.UserTenant](c, "/tenants", options)
}

// CreateTenant makes a tenant whose Owner is the caller.
func (c *Client) CreateTenant(ctx context.Context, in api.TenantFields) (api.Tenant, error) {
	return call[api.Tenant](ctx, c, http.MethodPost, "/tenants", in)
}

// Tenant returns the tenant. It needs tenants:read.
func (c *Client) Tenant(ctx context.Context) (api.Tenant, error) {
	return call[api.Tenant](ctx, c, http.MethodGet, "/tenant", nil)
}

// UpdateTenant changes the tenant. It needs tenants:write.
func (c *Client) UpdateTenant(ctx context.Context, in api.TenantFields) (api.Tenant, error) {
	return call[api.Tenant](ctx, c, http.MethodPatch, "/tenant", in)
}

// ArchiveTenant closes the tenant and deletes nothing. It is for Owners.
func (c *Client) ArchiveTenant(ctx context.Context) (api.Tenant, error) {
	return call[api.Tenant](ctx, c, http.MethodPost, "/tenant/archive", nil)
}

// RestoreTenant opens an archived tenant again. It is for Owners.
func (c *Client) RestoreTenant(ctx context.Context) (api.Tenant, error) {
	return call[api.Tenant](ctx, c, http.MethodPost, "/tenant/restore", nil)
}

// LeaveTenant ends the caller's membership.
func (c *Client) LeaveTenant(ctx context.Context) error {
	return c.do(ctx, http.MethodPost, "/tenant/leave", nil)
}
