package client

import (
	"context"
	"net/http"

	"github.com/google/uuid"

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

// Signup mails a link that makes an account. It answers alike whether or not the address has one.
func (c *Client) Signup(ctx context.Context, email string) error {
	return c.do(ctx, http.MethodPost, "/auth/signup", map[string]string{"email": email})
}

// ConfirmSignup makes the account with the mailed token, and signs in.
func (c *Client) ConfirmSignup(ctx context.Context, token, password string) (api.SignIn, error) {
	return call[api.SignIn](ctx, c, http.MethodPost, "/auth/signup/confirm", map[string]string{"token": token, "password": password})
}

// ChangePassword changes the caller's password.
func (c *Client) ChangePassword(ctx context.Context, current, next string) error {
	return c.do(ctx, http.MethodPost, "/auth/password", map[string]string{"current_password": current, "new_password": next})
}

// ForgotPassword mails a link for [Client.ResetPassword]. It answers alike whether or not the address has an account.
func (c *Client) ForgotPassword(ctx context.Context, email string) error {
	return c.do(ctx, http.MethodPost, "/auth/password/forgot", map[string]string{"email": email})
}

// ResetPassword sets a password with the mailed token.
func (c *Client) ResetPassword(ctx context.Context, token, password string) error {
	return c.do(ctx, http.MethodPost, "/auth/password/reset", map[string]string{"token": token, "password": password})
}

// Sessions lists the caller's sign-ins.
func (c *Client) Sessions(options api.ListOptions) List[api.Session] {
	return list[api.Session](c, "/auth/sessions", options)
}

// EndSession ends one of the caller's sign-ins.
func (c *Client) EndSession(ctx context.Context, id uuid.UUID) error {
	return c.do(ctx, http.MethodDelete, "/auth/sessions/"+id.String(), nil)
}
