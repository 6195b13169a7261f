package postgres

import (
	"cmp"
	"context"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/pg"
	"github.com/partywall/partywall/services/tenancy/internal/app"
	"github.com/partywall/partywall/services/tenancy/internal/domain"
)

// Catalogs implements [app.Catalogs]. DB must be the operator's.
type Catalogs struct{ DB *pg.DB }

// BuiltIn implements [app.Catalogs].
func (c Catalogs) BuiltIn(ctx context.Context) (access.Permissions, error) {
	return pg.Call(ctx, c.DB, pg.Nobody, pgx.RowTo[[]string], `SELECT ARRAY(SELECT code FROM partywall.permissions WHERE is_system)`)
}

// Revise implements [app.Catalogs].
func (c Catalogs) Revise(ctx context.Context, wanted domain.Catalog, decide func(app.StoredCatalog) (bool, error)) error {
	return c.DB.Change(ctx, pg.Nobody, func(tx *pg.Tx) error {
		if err := tx.Exec(ctx, `SELECT pg_advisory_xact_lock(hashtextextended('partywall.catalog', 0))`); err != nil {
			return err
		}
		stored := storedCatalog{tx}
		if store, err := decide(stored); err != nil || !store {
			return err
		}
		before, err := stored.Get(ctx)
		if err != nil {
			return err
		}
		return cmp.Or(
			tx.Exec(ctx, `UPDATE partywall.permissions SET is_retired = true WHERE NOT is_system`),
			tx.Exec(ctx, `
				INSERT INTO partywall.permissions (code, description)
				SELECT code, description FROM jsonb_populate_recordset(NULL::partywall.permissions, $1)
				ON CONFLICT (code) DO UPDATE SET description = excluded.description, is_retired = false`, wanted.Permissions),
			tx.Exec(ctx, `DELETE FROM partywall.role_templates`),
			tx.Exec(ctx, `INSERT INTO partywall.role_templates SELECT * FROM jsonb_populate_recordset(NULL::partywall.role_templates, $1)`, wanted.Roles),
			tx.Record(ctx, access.Event{Action: "catalog.applied", EntityType: "catalog", Before: before, After: wanted}))
	})
}

// TenantIDs implements [app.Catalogs].
func (c Catalogs) TenantIDs(ctx context.Context) ([]uuid.UUID, error) {
	return pg.Call(ctx, c.DB, pg.Nobody, pgx.RowTo[[]uuid.UUID], `SELECT ARRAY(SELECT id FROM partywall.tenants ORDER BY id)`)
}

// ApplyTo implements [app.Catalogs].
func (c Catalogs) ApplyTo(ctx context.Context, tenants []uuid.UUID) (int, error) {
	return pg.Call(ctx, c.DB, pg.Nobody, pgx.RowTo[int], `SELECT partywall.apply_catalog_to($1)`, tenants)
}

// DropRetired implements [app.Catalogs].
func (c Catalogs) DropRetired(ctx context.Context) error {
	return c.DB.Do(ctx, pg.Nobody, `
		WITH dropped AS (
			DELETE FROM partywall.permissions p
			WHERE is_retired AND NOT EXISTS (SELECT FROM partywall.role_permissions WHERE permission_code = p.code))
		SELECT`)
}

type storedCatalog struct{ tx *pg.Tx }

func (s storedCatalog) Get(ctx context.Context) (domain.Catalog, error) {
	permissions, permissionsErr := pg.Rows[api.Permission](ctx, s.tx,
		`SELECT code, description FROM partywall.permissions WHERE NOT is_system AND NOT is_retired ORDER BY code`)
	templates, err := pg.Rows[domain.RoleTemplate](ctx, s.tx, `SELECT * FROM partywall.role_templates ORDER BY sort_order, name`)
	return domain.Catalog{Permissions: permissions, Roles: templates}, cmp.Or(permissionsErr, err)
}

func (s storedCatalog) UsedBy(ctx context.Context, kind, name string) (int, error) {
	const isHeld = `(EXISTS (SELECT FROM partywall.user_roles WHERE (tenant_id, role_id) = (r.tenant_id, r.id))
		OR EXISTS (SELECT FROM partywall.user_project_roles WHERE (tenant_id, role_id) = (r.tenant_id, r.id))
		OR EXISTS (SELECT FROM partywall.invitations WHERE (tenant_id, role_id) = (r.tenant_id, r.id)))`
	condition := `r.from_catalog AND lower(r.name) = lower($1) AND ` + isHeld
	if kind == domain.KindPermission {
		condition = `NOT r.is_system AND (NOT r.from_catalog OR ` + isHeld + `) AND EXISTS (
			SELECT FROM partywall.role_permissions WHERE (tenant_id, role_id, permission_code) = (r.tenant_id, r.id, $1))`
	}
	return pg.Value[int](ctx, s.tx, `SELECT count(DISTINCT r.tenant_id) FROM partywall.roles r WHERE `+condition, name)
}

func (s storedCatalog) Clashes(ctx context.Context, names []string) ([]app.Clash, error) {
	return pg.Rows[app.Clash](ctx, s.tx, `
		SELECT t.slug AS tenant, r.name AS role
		FROM partywall.roles r JOIN partywall.tenants t ON t.id = r.tenant_id
		WHERE NOT r.from_catalog AND lower(r.name) IN (SELECT lower(unnest($1::text[])))
		ORDER BY 1, 2`, names)
}
