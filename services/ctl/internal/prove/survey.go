package prove

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// target is a table to try. Its names are quoted for SQL.
type target struct {
	Name       string
	Enforced   bool
	ByProject  bool
	Writable   []string
	Partitions []string
	Faults     []string
}

// tenant is an active tenant and one of its Owners, who holds every permission in every project.
type tenant struct {
	ID, Slug, Owner string
	Projects        []string
}

// surveyor reads Partywall's own tables and the catalogue, as partywall_definer. It reads none of the application's rows.
type surveyor struct{ conn *pgx.Conn }

// targets takes the record and the policies together, so that losing either one hides no table.
func (s surveyor) targets(ctx context.Context, appLogin string) ([]target, error) {
	rows, _ := s.conn.Query(ctx, `
		SELECT c.oid::regclass::text, coalesce(p.stage = 'enforce', true),
			coalesce(p.by_project, EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attname = 'project_id')
				AND EXISTS (SELECT FROM pg_policy WHERE polrelid = c.oid AND pg_get_expr(polqual, polrelid) LIKE '%partywall.app_project_ids(%')),
			ARRAY(SELECT quote_ident(attname) FROM pg_attribute
			      WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum),
			ARRAY(SELECT relid::text FROM pg_partition_tree(c.oid) WHERE level > 0 ORDER BY 1),
			ARRAY(SELECT format('%s %s', r.oid::regclass, fault) FROM pg_class r, LATERAL (SELECT CASE
					WHEN NOT r.relrowsecurity THEN 'has row-level security off'
					WHEN NOT r.relforcerowsecurity THEN 'does not force row-level security on its owner'
					WHEN NOT EXISTS (SELECT FROM pg_policy WHERE polrelid = r.oid AND polname = 'partywall_tenant' AND NOT polpermissive)
						THEN 'has lost the restrictive policy partywall_tenant' END) found (fault)
			      WHERE fault IS NOT NULL AND r.oid IN (SELECT c.oid UNION SELECT relid FROM pg_partition_tree(c.oid))
			        AND (r.oid = c.oid OR has_any_column_privilege($1::name, r.oid, 'SELECT, INSERT, UPDATE')
			                           OR has_table_privilege($1::name, r.oid, 'DELETE, TRUNCATE'))
			      ORDER BY 1)
		FROM pg_class c LEFT JOIN partywall.protected_tables p ON p.relation = c.oid
		WHERE c.relkind IN ('r', 'p') AND (p.relation IS NOT NULL
			OR NOT c.relispartition AND EXISTS (SELECT FROM pg_policy WHERE polrelid = c.oid AND polname = 'partywall_tenant'))
		ORDER BY 1`, appLogin)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[target])
}

func (s surveyor) tenants(ctx context.Context) ([]tenant, error) {
	rows, _ := s.conn.Query(ctx, `
		SELECT DISTINCT ON (t.created_at, t.id) t.id::text, t.slug, u.id::text,
			ARRAY(SELECT id::text FROM partywall.projects WHERE tenant_id = t.id AND status = 'active' ORDER BY created_at, id)
		FROM partywall.tenants t
		JOIN partywall.roles r ON r.tenant_id = t.id AND r.system_key = 'owner'
		JOIN partywall.user_roles ur ON (ur.tenant_id, ur.role_id) = (t.id, r.id)
		JOIN partywall.users u ON u.id = ur.user_id AND u.is_active
		WHERE t.status = 'active' ORDER BY t.created_at, t.id, u.id`)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[tenant])
}

// nonMember returns an active user who is not in a tenant, or else an id that is nobody's.
func (s surveyor) nonMember(ctx context.Context, tenantID string) (user string, err error) {
	err = s.conn.QueryRow(ctx, `
		SELECT coalesce((SELECT id FROM partywall.users u WHERE is_active AND NOT EXISTS (
			SELECT FROM partywall.memberships WHERE tenant_id = $1 AND user_id = u.id) LIMIT 1), gen_random_uuid())::text`, tenantID).Scan(&user)
	return user, err
}

// memberOutside returns a member who does not reach a project, or "". One who has a role in another comes first.
func (s surveyor) memberOutside(ctx context.Context, tenantID, projectID string) (user string, err error) {
	err = s.conn.QueryRow(ctx, `
		SELECT coalesce((
			SELECT m.user_id::text FROM partywall.memberships m JOIN partywall.users u ON u.id = m.user_id AND u.is_active
			WHERE m.tenant_id = $1
			  AND NOT EXISTS (SELECT FROM partywall.user_project_roles WHERE (tenant_id, project_id, user_id) = ($1, $2::uuid, m.user_id))
			  AND NOT EXISTS (SELECT FROM partywall.user_roles ur JOIN partywall.role_permissions USING (tenant_id, role_id)
			                  WHERE ur.tenant_id = $1 AND ur.user_id = m.user_id AND permission_code = 'projects:all')
			ORDER BY EXISTS (SELECT FROM partywall.user_project_roles WHERE (tenant_id, user_id) = ($1, m.user_id)) DESC
			LIMIT 1), '')`, tenantID, projectID).Scan(&user)
	return user, err
}
