// Package peers is the auth service's adapters for other services.
package peers

import (
	"context"
	"net/http"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/peer"
)

// Tenancy calls the tenancy service.
type Tenancy struct{ Client *peer.Client }

// TenantsOf implements app.Tenancy.
func (t Tenancy) TenantsOf(ctx context.Context, user uuid.UUID) ([]api.UserTenant, error) {
	page, err := peer.Call[api.Page[api.UserTenant]](ctx, t.Client, http.MethodGet, "/internal/users/"+user.String()+"/tenants", nil)
	return page.Items, err
}

// Audit calls the audit service.
type Audit struct{ Client *peer.Client }

// Report implements app.Audit.
func (a Audit) Report(ctx context.Context, event access.Event) error {
	_, err := peer.Call[struct{}](ctx, a.Client, http.MethodPost, "/internal/events", event)
	return err
}
