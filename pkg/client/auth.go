package client

import (
	"context"
	"net/http"

	"github.com/partywall/partywall/pkg/api"
)

// Bootstrap makes a tenant with its Owner. Where the installation has a
// bootstrap token, send it as X-Bootstrap-Token with [Client.WithHeader].
func (c *Client) Bootstrap(ctx context.Context, in api.BootstrapRequest) (api.Bootstrapped, error) {
	return call[api.Bootstrapped](ctx, c, http.MethodPost, "/auth/bootstrap", in)
}

// Login signs in. Give the token to [Client.WithToken].
func (c *Client) Login(ctx context.Context, in api.LoginRequest) (api.SignIn, error) {
	return call[api.SignIn](ctx, c, http.MethodPost, "/auth/login", in)
}

// Me returns the caller with their tenants.
func (c *Client) Me(ctx context.Context) (api.Profile, error) {
	return call[api.Profile](ctx, c, http.MethodGet, "/auth/me", nil)
}

// Refresh exchanges a refresh token, which works once, for new tokens.
func (c *Client) Refresh(ctx context.Context, refreshToken string) (api.Tokens, error) {
	return call[api.Tokens](ctx, c, http.MethodPost, "/auth/refresh", map[string]string{"refresh_token": refreshToken})
}

// Logout ends the caller's sign-in.
func (c *Client) Logout(ctx context.Context) error {
	return c.do(ctx, http.MethodPost, "/auth/logout", nil)
}
