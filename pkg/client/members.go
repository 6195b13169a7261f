package client

import (
	"context"
	"net/http"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
)

// Members lists the tenant's members. It needs members:read.
func (c *Client) Members(options api.ListOptions) List[api.Member] {
	return list[api.Member](c, "/members", options)
}

// Member returns a member by the membership's id. It needs members:read.
func (c *Client) Member(ctx context.Context, id uuid.UUID) (api.Member, error) {
	return call[api.Member](ctx, c, http.MethodGet, "/members/"+id.String(), nil)
}

// AddMember adds an account to the tenant, making it if need be. It needs members:write.
func (c *Client) AddMember(ctx context.Context, in api.CreateMember) (api.Member, error) {
	return call[api.Member](ctx, c, http.MethodPost, "/members", in)
}

// UpdateMember changes a member. It needs members:write.
func (c *Client) UpdateMember(ctx context.Context, id uuid.UUID, in api.UpdateMember) (api.Member, error) {
	return call[api.Member](ctx, c, http.MethodPatch, "/members/"+id.String(), in)
}

// RemoveMember ends a membership. It needs members:write.
func (c *Client) RemoveMember(ctx context.Context, id uuid.UUID) error {
	return c.do(ctx, http.MethodDelete, "/members/"+id.String(), nil)
}

// BindRole gives a member a role, unless they have it. It needs members:write.
func (c *Client) BindRole(ctx context.Context, memberID, roleID uuid.UUID) error {
	return c.do(ctx, http.MethodPut, "/members/"+memberID.String()+"/roles/"+roleID.String(), nil)
}

// UnbindRole takes a role from a member, if they have it. It needs members:write.
func (c *Client) UnbindRole(ctx context.Context, memberID, roleID uuid.UUID) error {
	return c.do(ctx, http.MethodDelete, "/members/"+memberID.String()+"/roles/"+roleID.String(), nil)
}
