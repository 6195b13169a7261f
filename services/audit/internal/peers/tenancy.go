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

// Grants returns what the bearer of a credential holds in a tenant.
func (t Tenancy) Grants(ctx context.Context, b access.Bearer) (access.Grants, error) {
	return peer.Call[access.Grants](ctx, t.Client, http.MethodGet,
		fmt.Sprintf("/internal/tenants/%s/users/%s/credentials/%s/grants", b.TenantID, b.UserID, b.CredentialID), nil)
}
