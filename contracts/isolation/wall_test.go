package isolation_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

type table struct {
	Name     string
	Forced   bool
	ByTenant bool
	// Columns leaves out those that cannot be written.
	Columns []string
}

// tables comes from the catalogue, so a new table cannot be missed. The view members is tested with `enter`.
func tables(t *testing.T) []table {
	rows, _ := stack.Admin.Query(t.Context(), `
		SELECT c.oid::regclass::text AS name, c.relrowsecurity AND c.relforcerowsecurity AS forced,
		       bool_or(a.attname = 'tenant_id') AS by_tenant,
		       array_agg(quote_ident(a.attname) ORDER BY a.attnum) FILTER (WHERE a.attgenerated = '' AND a.attidentity = '') AS columns
		FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
		WHERE c.relnamespace = 'partywall'::regnamespace AND c.relkind IN ('r', 'p', 'v', 'm') AND c.relname NOT IN ('schema_migrations', 'members')
		GROUP BY c.oid`)
	all, err := pgx.CollectRows(rows, pgx.RowToStructByName[table])
	require.NoError(t, err)
	require.Greater(t, len(all), 10)
	return all
}

func TestNoLoginHasAWayRoundThePolicies(t *testing.T) {
	for _, table := range tables(t) {
		assert.True(t, table.Forced, "%s needs ENABLE and FORCE", table.Name)
	}
	for _, login := range logins {
		db := connect(t, login)
		assert.Equal(t, []string{"false"}, db.read(scope{}, `SELECT (rolsuper OR rolbypassrls)::text FROM pg_roles WHERE rolname = user`), login)
		if login != "DATABASE_URL" {
			db.mustFail(scope{}, refused, `SET ROLE partywall_definer`)
			db.mustFail(scope{}, refused, `CREATE TABLE partywall.planted ()`)
			for _, table := range tables(t) {
				db.mustFail(scope{}, refused, `TRUNCATE `+table.Name+` CASCADE`)
			}
		}
	}
}

func TestEveryVerbOnEveryTableFindsNothingOfAnotherTenant(t *testing.T) {
	victim, stranger := populated(t), populated(t)
	left, disabled := victim.NewMember(victim.RoleID("Admin")), victim.NewMember(victim.RoleID("Admin"))
	victim.Delete(left.Path()).Want(204)
	stack.SQL(t, `UPDATE partywall.users SET is_active = false WHERE id = $1`, disabled.UserID)
	scopes := map[string]scope{
		"no context":              {},
		"a tenant and no user":    {"", victim.TenantID},
		"a foreign tenant":        {stranger.UserID, victim.TenantID},
		"a tenant the user left":  scopeOf(left),
		"a disabled member":       scopeOf(disabled),
		"the user's own tenant":   scopeOf(stranger),
		"a user without a tenant": {stranger.UserID, ""},
		"a super user":            {stack.NewSuperUser(t).UserID, victim.TenantID},
	}
	// A row is the victim's if it mentions their tenant or their Owner.
	theirs := victim.TenantID + "|" + victim.UserID

	for _, login := range logins {
		db := connect(t, login)
		for _, table := range tables(t) {
			sample := harness.Value[*string](t, stack, `SELECT min(to_jsonb(r)::text) FROM `+table.Name+` r WHERE r::text ~ $1`, theirs)
			require.False(t, table.ByTenant && sample == nil, "populated must give the tenant a row in %s", table.Name)
			for name, in := range scopes {
				t.Run(login+"/"+table.Name+"/"+name, func(t *testing.T) {
					session{t, db.conn}.tryEveryVerb(in, table, theirs, sample, in.user == stranger.UserID && in.tenant != victim.TenantID)
				})
			}
		}
	}
}

// tryEveryVerb expects each statement to be refused or to touch nothing. A
// context that is valid has rows of its own, so its statements are aimed at the victim's.
func (s session) tryEveryVerb(in scope, table table, theirs string, sample *string, isValid bool) {
	where := ""
	if isValid {
		where = fmt.Sprintf(` WHERE r::text ~ '%s'`, theirs)
	}
	statements := []string{`SELECT r::text FROM ` + table.Name + ` r` + where, `DELETE FROM ` + table.Name + ` r` + where}
	for _, column := range table.Columns {
		statements = append(statements, fmt.Sprintf(`UPDATE %s r SET %s = %[2]s`, table.Name, column)+where)
	}
	for _, sql := range statements {
		_, touched, failure := s.try(in, sql)
		assert.Zero(s.t, touched, sql)
		assert.True(s.t, failure == nil || failure.Code == refused, "%s: %v", sql, failure)
	}
	if sample == nil {
		return
	}
	// Only the columns that this login may write, so that the policy is what refuses.
	columns := s.read(scope{}, `SELECT c FROM unnest($2::text[]) c WHERE has_column_privilege($1::text, btrim(c, '"'), 'INSERT')`, table.Name, table.Columns)
	if len(columns) == 0 {
		columns = table.Columns
	}
	s.mustFail(in, refused, fmt.Sprintf(`INSERT INTO %[1]s (%[2]s) SELECT %[2]s FROM jsonb_populate_record(NULL::%[1]s, $1)`,
		table.Name, strings.Join(columns, ", ")), *sample)
}

func TestAMemberSeesTheirTenantWhole(t *testing.T) {
	owner, _ := populated(t), populated(t)
	for _, table := range tables(t) {
		if !table.ByTenant {
			continue
		}
		var seen []string
		for _, login := range logins[:3] {
			if rows, _, _ := connect(t, login).try(scopeOf(owner), `SELECT tenant_id::text FROM `+table.Name); len(rows) > len(seen) {
				seen = rows
			}
		}
		assert.Equal(t, harness.Value[[]string](t, stack,
			`SELECT array_agg(tenant_id::text) FROM `+table.Name+` WHERE tenant_id = $1`, owner.TenantID), seen, table.Name)
	}
}

func TestAUserWithNoTenantSeesOnlyTheirOwnRows(t *testing.T) {
	owner := populated(t)
	db, alone := connect(t, "TENANCY_DATABASE_URL"), scope{user: owner.UserID}

	assert.Equal(t, []string{owner.Email}, db.read(alone, `SELECT email FROM partywall.users`))
	assert.Equal(t, []string{owner.MemberID}, db.read(alone, `SELECT id::text FROM partywall.memberships`))
	assert.Equal(t, []string{owner.UserID}, db.read(alone, `SELECT user_id::text FROM partywall.user_roles`))
	assert.Equal(t, []string{owner.TenantSlug}, db.read(alone, `SELECT slug FROM partywall.tenants`))
	assert.Equal(t, []string{"Owner"}, db.read(alone, `SELECT name FROM partywall.roles`))
	assert.Empty(t, db.read(alone, `SELECT slug FROM partywall.projects`))
	assert.Empty(t, db.read(alone, `DELETE FROM partywall.memberships RETURNING id::text`))
}

func TestAContextEndsWithItsTransaction(t *testing.T) {
	owner := populated(t)
	db := connect(t, "TENANCY_DATABASE_URL")
	_, err := db.conn.Exec(t.Context(), fmt.Sprintf(`BEGIN; SELECT partywall.set_app_context('%s', '%s'); COMMIT`, owner.UserID, owner.TenantID))
	require.NoError(t, err)

	require.Equal(t, []string{""}, db.read(scope{}, `SELECT current_setting('app.tenant_id')`))
	assert.Empty(t, db.read(scope{}, `SELECT name FROM partywall.roles`))
	db.mustFail(scope{}, refused, `INSERT INTO partywall.roles (tenant_id, name) VALUES ($1, 'Planted')`, owner.TenantID)
}

func TestAChildCannotNameAnotherTenantsParent(t *testing.T) {
	a, b := populated(t), populated(t)
	db := connect(t, "TENANCY_DATABASE_URL")
	const bind = `INSERT INTO partywall.user_roles (tenant_id, user_id, role_id) VALUES ($1, $2, $3)`

	foreign := db.mustFail(scopeOf(a), unknownKey, bind, a.TenantID, a.UserID, b.RoleID("Admin"))
	assert.Equal(t, db.mustFail(scopeOf(a), unknownKey, bind, a.TenantID, a.UserID, uuid.NewString()), foreign)
	db.mustFail(scopeOf(a), unknownKey, bind, a.TenantID, b.UserID, a.RoleID("Admin"))

	assert.Empty(t, harness.Value[[]string](t, stack, `
		WITH scoped AS (SELECT attrelid AS rel, attnum FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
		                WHERE attname = 'tenant_id' AND relnamespace = 'partywall'::regnamespace)
		SELECT ARRAY(SELECT conname::text FROM pg_constraint JOIN scoped child ON child.rel = conrelid
		             WHERE contype = 'f' AND confrelid IN (SELECT rel FROM scoped) AND child.attnum <> ALL (conkey)
		             UNION ALL
		             SELECT indexrelid::regclass::text FROM pg_index JOIN scoped ON rel = indrelid
		             WHERE indisunique AND attnum <> ALL (indkey::int2[]))`), "keys that leave out tenant_id")
}

func TestTheAuditLogOnlyGrowsAndOnlyThroughItsFunction(t *testing.T) {
	owner, stranger := populated(t), populated(t)
	const appendEvent = `SELECT partywall.append_audit_event('x.y', 'x', NULL, NULL, NULL, NULL)::text`
	for _, login := range logins[:4] {
		db := connect(t, login)
		db.mustFail(scopeOf(owner), refused, `UPDATE partywall.audit_log SET action = 'x'`)
		db.mustFail(scopeOf(owner), refused, `DELETE FROM partywall.audit_log`)
		db.mustFail(scopeOf(owner), refused, `INSERT INTO partywall.audit_log (tenant_id, action, entity_type) VALUES ($1, 'x', 'x')`, owner.TenantID)
		db.mustFail(scope{stranger.UserID, owner.TenantID}, refused, appendEvent)
	}
	connect(t, "TENANCY_DATABASE_URL").read(scopeOf(owner), appendEvent)

	const applicationsEvent = `SELECT partywall.app_append_event('x.y', 'x', NULL)::text`
	application, audit := connect(t, "APP_DATABASE_URL"), connect(t, "AUDIT_DATABASE_URL")
	application.read(scopeOf(owner), applicationsEvent)
	application.mustFail(scopeOf(owner), refused, appendEvent)
	for _, in := range []scope{{}, {user: stranger.UserID}, {stranger.UserID, owner.TenantID}} {
		application.mustFail(in, refused, applicationsEvent)
		audit.mustFail(in, refused, `SELECT partywall.seal_own_chain(1)::text`)
	}
}

func TestOnlyAuthReachesPasswordHashes(t *testing.T) {
	owner := populated(t)
	const find = `SELECT password_hash FROM partywall.find_account($1)`
	assert.Contains(t, connect(t, "AUTH_DATABASE_URL").read(scope{}, find, owner.Email)[0], "$argon2id$")
	for _, login := range logins[1:4] {
		db := connect(t, login)
		db.mustFail(scopeOf(owner), refused, find, owner.Email)
		db.mustFail(scopeOf(owner), refused, `SELECT password_hash FROM partywall.user_credentials`)
	}
}

func TestFunctionsAreLockedDown(t *testing.T) {
	assert.Empty(t, harness.Value[[]string](t, stack, `
		SELECT ARRAY(SELECT proname::text FROM pg_proc JOIN pg_roles o ON o.oid = proowner
		             WHERE pronamespace = 'partywall'::regnamespace
		               AND (has_function_privilege('public', pg_proc.oid, 'EXECUTE') AND proname NOT IN ('is_protecting', 'spans_tenants', 'no_tenant', 'is_believed', 'same_id')
		                    OR prosecdef AND (o.rolcanlogin OR coalesce(proconfig::text, '') !~ 'search_path=[^"]*pg_temp"')))`))
	assert.ElementsMatch(t, []string{
		"set_app_context", "app_current_user_id", "app_current_tenant_id", "app_member_tenant_id", "app_project_ids", "app_has_permission",
		"app_current_project_id", "app_append_event", "is_protecting", "spans_tenants", "no_tenant", "is_believed", "same_id",
		"enter", "require", "require_tenant_wide", "require_in_project", "app_members", "app_is_member", "app_user_email",
		"login_kind", "reset_session", "primary_position", "await_position", "may_filter_conflicts", "rows_in_the_way", "meets_no_hidden_row",
	}, connect(t, "APP_DATABASE_URL").read(scope{}, `
		SELECT proname::text FROM pg_proc WHERE pronamespace = 'partywall'::regnamespace AND has_function_privilege(oid, 'EXECUTE')`))
}

func TestThePlatformsFunctionsRefuseEveryoneElse(t *testing.T) {
	stack.NewTenant(t) // The first account is a super user.
	owner, victim := populated(t), populated(t)
	calls := harness.Value[[]string](t, stack, `
		SELECT array_agg(format('SELECT partywall.%s(%s)::text', proname,
			(SELECT string_agg(CASE WHEN arg = 'uuid'::regtype THEN quote_literal($1::text) ELSE 'NULL' END, ', ' ORDER BY n)
			 FROM unnest(proargtypes::oid[]) WITH ORDINALITY args (arg, n))))
		FROM pg_proc WHERE pronamespace = 'partywall'::regnamespace AND proname ~ '^(platform_|tenant_damage|repair_tenant|create_tenant)'`,
		victim.TenantID)
	require.Greater(t, len(calls), 10)
	db := connect(t, "TENANCY_DATABASE_URL")
	for _, call := range calls {
		for _, in := range []scope{{}, {user: owner.UserID}, scopeOf(owner)} {
			db.mustFail(in, refused, call)
		}
	}

	const events = `SELECT action FROM partywall.audit_log WHERE tenant_id IS NULL`
	assert.Empty(t, connect(t, "AUDIT_DATABASE_URL").read(scope{user: owner.UserID}, events))
	assert.NotEmpty(t, connect(t, "AUDIT_DATABASE_URL").read(scope{user: stack.NewSuperUser(t).UserID}, events))
}
