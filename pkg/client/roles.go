package client

import (
	"context"
	"net/http"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
)

// Permissions lists the catalogue.
func (c *Client) Permissions(options api.ListOptions) List[api.Permission] {
	return list[api.Permission](c, "/permissions", options)
}

// Roles lists the tenant's roles. It needs roles:read.
func (c *Client) Roles(options api.ListOptions) List[api.Role] {
	return list[api.Role](c, "/roles", options)
}

// Role returns a role. It needs roles:read.
func (c *Client) Role(ctx context.Context, id uuid.UUID) (api.Role, error) {
	return call[api.Role](ctx, c, http.MethodGet, "/roles/"+id.String(), nil)
}

// CreateRole adds a role. It needs roles:write.
func (c *Client) CreateRole(ctx context.Context, in api.RoleFields) (api.Role, error) {
	return call[api.Role](ctx, c, http.MethodPost, "/roles", in)
}

// UpdateRole changes a role. It needs roles:write.
func (c *Client) UpdateRole(ctx context.Context, id uuid.UUID, in api.RoleFields) (api.Role, error) {
	return call[api.Role](ctx, c, http.MethodPatch, "/roles/"+id.String(), in)
}

// DeleteRole deletes a role that nobody has. It needs roles:write.
func (c *Client) DeleteRole(ctx context.Context, id uuid.UUID) error {
	return c.do(ctx, http.MethodDelete, "/roles/"+id.String(), nil)
}
