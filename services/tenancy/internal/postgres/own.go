package postgres

import (
	"context"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/pg"
)

type own scoped

var ownTenants = pg.Listing[api.UserTenant]{
	Query: `
		SELECT t.id, t.name, t.slug, t.status, t.created_at, (` + rolesOfMember + `)->0 AS role
		FROM partywall.memberships m JOIN partywall.tenants t ON t.id = m.tenant_id
		WHERE m.user_id = $1`,
	Search:  []string{"name", "slug"},
	Sorts:   map[string]string{"name": "lower(name)", "slug": "slug", "created_at": "created_at"},
	Default: "name",
}

func (o own) CheckActive(ctx context.Context) error {
	active, err := pg.Value[bool](ctx, o.tx, `SELECT partywall.active_user_id() IS NOT NULL`)
	if err == nil && !active {
		return access.ErrAccountClosed
	}
	return err
}

func (o own) IsSuperUser(ctx context.Context) (bool, error) {
	return pg.Value[bool](ctx, o.tx, `SELECT partywall.is_super_user()`)
}

func (o own) Tenants(ctx context.Context, options api.ListOptions) (api.Page[api.UserTenant], error) {
	return ownTenants.Page(ctx, o.tx, options, o.UserID)
}

func (o own) AllTenants(ctx context.Context) ([]api.UserTenant, error) {
	return pg.Rows[api.UserTenant](ctx, o.tx, ownTenants.Query+` ORDER BY lower(t.name), t.id`, o.UserID)
}
