package postgres

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/pg"
	"github.com/partywall/partywall/services/tenancy/internal/domain"
)

type roles scoped

const (
	roleColumns = `r.id, r.name, r.description, r.sort_order, r.is_system, r.from_catalog, r.created_at,
		ARRAY(SELECT permission_code FROM partywall.role_permissions rp
		      WHERE rp.tenant_id = r.tenant_id AND rp.role_id = r.id ORDER BY 1) AS permission_codes`
	domainRoleColumns = roleColumns + `, r.system_key IS NOT DISTINCT FROM 'owner' AS is_owner`
	fromRoles         = ` FROM partywall.roles r WHERE r.tenant_id = $1`
	// roleOrder puts a member's primary role first.
	roleOrder = ` ORDER BY r.sort_order, r.is_system DESC, lower(r.name)`
)

var roleListing = pg.Listing[api.Role]{
	Query:  `SELECT ` + roleColumns + fromRoles,
	Search: []string{"name", "description"},
	Sorts: map[string]string{
		"sort_order": "lpad(sort_order::text, 10, '0') || (NOT is_system)::int || lower(name)",
		"name":       "lower(name)",
		"created_at": "created_at",
	},
	Default: "sort_order",
}

var roleRefusals = pg.Refusals{
	pg.NoRow:                            notFound("role"),
	"roles_name_key":                    api.Errorf(api.CodeConflict, "The tenant already has a role of that name"),
	"user_roles_tenant_id_role_id_fkey": api.Errorf(api.CodeRoleInUse, "Members still have this role; take it from them first"),
	"user_project_roles_tenant_id_role_id_fkey": api.Errorf(api.CodeRoleInUse,
		"Members still have this role in a project; take it from them first"),
}

func (r roles) List(ctx context.Context, options api.ListOptions) (api.Page[api.Role], error) {
	return roleListing.Page(ctx, r.tx, options, r.TenantID)
}

func (r roles) All(ctx context.Context) ([]domain.Role, error) {
	return pg.Rows[domain.Role](ctx, r.tx, `SELECT `+domainRoleColumns+fromRoles+roleOrder, r.TenantID)
}

func (r roles) Get(ctx context.Context, id uuid.UUID) (domain.Role, error) {
	role, err := pg.Row[domain.Role](ctx, r.tx, `SELECT `+domainRoleColumns+fromRoles+` AND r.id = $2`, r.TenantID, id)
	return role, roleRefusals.Explain(err)
}

func (r roles) Save(ctx context.Context, role api.Role) (api.Role, error) {
	write := `UPDATE partywall.roles SET name = $3, description = $4, sort_order = $5, from_catalog = false WHERE tenant_id = $1 AND id = $2`
	if role.ID == uuid.Nil {
		role.ID = uuid.New()
		write = `INSERT INTO partywall.roles (tenant_id, id, name, description, sort_order) VALUES ($1, $2, $3, $4, $5)`
	}
	if err := r.tx.Exec(ctx, write, r.TenantID, role.ID, role.Name, role.Description, role.SortOrder); err != nil {
		return role, roleRefusals.Explain(err)
	}
	if err := r.tx.Exec(ctx, `
		WITH dropped AS (
			DELETE FROM partywall.role_permissions WHERE tenant_id = $1 AND role_id = $2 AND permission_code <> ALL ($3))
		INSERT INTO partywall.role_permissions (tenant_id, role_id, permission_code)
		SELECT $1, $2, unnest($3::text[]) ON CONFLICT DO NOTHING`,
		r.TenantID, role.ID, role.PermissionCodes); err != nil {
		return role, err
	}
	stored, err := r.Get(ctx, role.ID)
	return stored.Role, err
}

func (r roles) Delete(ctx context.Context, id uuid.UUID) error {
	offered, err := pg.Value[bool](ctx, r.tx, `SELECT EXISTS (`+selectInvitations+` AND i.role_id = $2)`, r.TenantID, id)
	if offered || err != nil {
		return cmp.Or[error](err, api.Errorf(api.CodeRoleInUse, "Invitations still offer this role; revoke them first"))
	}
	return roleRefusals.Explain(r.tx.Exec(ctx, `DELETE FROM partywall.roles WHERE tenant_id = $1 AND id = $2`, r.TenantID, id))
}
