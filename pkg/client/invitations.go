package client

import (
	"context"
	"net/http"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
)

// Invitations lists the invitations that are waiting. It needs members:read.
func (c *Client) Invitations(options api.ListOptions) List[api.Invitation] {
	return list[api.Invitation](c, "/invitations", options)
}

// Invite mails an invitation. It needs members:write.
func (c *Client) Invite(ctx context.Context, in api.CreateInvitation) (api.Invitation, error) {
	return call[api.Invitation](ctx, c, http.MethodPost, "/invitations", in)
}

// ResendInvitation mails an invitation again. It needs members:write.
func (c *Client) ResendInvitation(ctx context.Context, id uuid.UUID) (api.Invitation, error) {
	return call[api.Invitation](ctx, c, http.MethodPost, "/invitations/"+id.String()+"/resend", nil)
}

// RevokeInvitation voids an invitation's link. It needs members:write.
func (c *Client) RevokeInvitation(ctx context.Context, id uuid.UUID) error {
	return c.do(ctx, http.MethodDelete, "/invitations/"+id.String(), nil)
}

// AcceptInvitation joins a tenant with a mailed token.
func (c *Client) AcceptInvitation(ctx context.Context, in api.AcceptInvitation) (api.Accepted, error) {
	return call[api.Accepted](ctx, c, http.MethodPost, "/invitations/accept", in)
}
