// Package peers is the tenancy service's adapters for other services.
package peers

import (
	"context"
	"net/http"

	"github.com/google/uuid"

	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/peer"
)

// Auth calls the auth service.
type Auth struct{ *peer.Client }

type accountRef struct {
	ID uuid.UUID `json:"id"`
}

// Provision implements app.Accounts.
func (a Auth) Provision(ctx context.Context, by access.Subject, email, password string) (uuid.UUID, error) {
	account, err := peer.Call[accountRef](ctx, a.Client, http.MethodPost, "/internal/accounts", map[string]any{
		"email": email, "password": password, "by_user_id": by.UserID, "for_tenant_id": by.TenantID,
	})
	return account.ID, err
}

// CheckMail implements app.Accounts.
func (a Auth) CheckMail(ctx context.Context) error {
	_, err := peer.Call[struct{}](ctx, a.Client, http.MethodGet, "/internal/mail", nil)
	return err
}

// ProveInvitee implements app.Accounts.
func (a Auth) ProveInvitee(ctx context.Context, token, password string) (uuid.UUID, error) {
	account, err := peer.Call[accountRef](ctx, a.Client, http.MethodPost, "/internal/invitees", map[string]any{"token": token, "password": password})
	return account.ID, err
}
