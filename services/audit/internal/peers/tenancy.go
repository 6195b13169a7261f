// Package peers is the audit service's adapters for other services.
package peers

import (
	"context"
	"fmt"
	"net/http"

	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/peer"
)

// Tenancy calls the tenancy service.
type Tenancy struct{ Client *peer.Client }

// Grants returns what a user holds in a tenant.
func (t Tenancy) Grants(ctx context.Context, s access.Subject) (access.Grants, error) {
	return peer.Call[access.Grants](ctx, t.Client, http.MethodGet,
		fmt.Sprintf("/internal/tenants/%s/users/%s/grants", s.TenantID, s.UserID), nil)
}
