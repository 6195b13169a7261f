package client

import (
	"context"
	"net/http"

	"github.com/partywall/partywall/pkg/api"
)

// Check asks whether a member holds a permission. A denial is a decision, not an error.
func (c *Client) Check(ctx context.Context, in api.CheckRequest) (api.Decision, error) {
	return call[api.Decision](ctx, c, http.MethodPost, "/authz/check", in)
}

// AccessContext returns everything that the caller holds in the tenant.
func (c *Client) AccessContext(ctx context.Context) (api.AccessContext, error) {
	return call[api.AccessContext](ctx, c, http.MethodGet, "/authz/context", nil)
}
