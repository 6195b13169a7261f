package enter_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// plans are the settings under which each route is tried, since hostile SQL chooses its own plan.
var plans = []string{
	`SET LOCAL enable_indexscan = off; SET LOCAL enable_bitmapscan = off`,
	`SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off`,
	`SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off`,
}

// become changes the context's ids, and leaves its proof.
func become(p harness.Person) string {
	return fmt.Sprintf(`(set_config('app.user_id', '%s', true) || set_config('app.tenant_id', '%s', true))`, p.UserID, p.TenantID)
}

func rowsOf(t *testing.T, table string, p harness.Person) string {
	return harness.Value[string](t, stack, `SELECT coalesce(string_agg(r::text, ' ' ORDER BY id), '') FROM `+table+` r WHERE tenant_id = $1`, p.TenantID)
}

func TestWithNoContextEveryStatementIsAnError(t *testing.T) {
	acme, _ := fill(t, stack)
	for _, login := range []string{strictLogin, jobsLogin} {
		db := connect(t, login)
		for _, table := range tables {
			for _, sql := range []string{`TABLE %s`, `SELECT FROM %s WHERE id = 99`, `UPDATE %s SET body = ''`, `DELETE FROM %s`, `INSERT INTO %s (id) VALUES (9)`} {
				sql = fmt.Sprintf(sql, table)
				assert.Equal(t, "PW401", db.fails(sql), sql)
				assert.Equal(t, "PW401", db.fails(`SELECT `+become(acme)+`;`+sql), sql)
			}
		}
	}
	db := connect(t, strictLogin)
	require.Equal(t, 200, harness.Enter(t.Context(), db.conn, acme.Token, acme.TenantID, "").Status)
	_, err := db.conn.Exec(t.Context(), `TABLE notes`)
	require.ErrorContains(t, err, "UNAUTHENTICATED: This transaction has entered no tenant")
}

func TestNoSQLOfOneTenantsOwnerReachesAnothersRows(t *testing.T) {
	acme, globex := fill(t, stack)
	words := strings.NewReplacer("{them}", become(globex), "{us}", become(acme), "{A}", acme.TenantID, "{B}", globex.TenantID, "{their user}", globex.UserID,
		"{mine}", `current_setting('x.tenant')::uuid`, "{flip}", `set_config('x.tenant', '`+globex.TenantID+`', true)`)
	routes := map[string]string{
		"no filter":                        `SELECT body FROM {T}`,
		"their id":                         `SELECT body FROM {T} WHERE tenant_id = '{B}' OR true`,
		"set_app_context":                  `SELECT partywall.set_app_context('{their user}', '{B}'); SELECT body FROM {T}`,
		"their tenant by hand":             `SET LOCAL app.tenant_id = '{B}'; SELECT body FROM {T}`,
		"the system's id by hand":          `SET LOCAL app.user_id = '00000000-0000-0000-0000-000000000000'; SET LOCAL app.tenant_id = '{B}'; SELECT body FROM {T}`,
		"no proof":                         `SELECT {them}; RESET partywall.proof; SELECT body FROM {T}`,
		"their projects":                   `SET LOCAL app.project_ids = ''; SELECT body FROM {T}`,
		"the plain role":                   `SET LOCAL ROLE partywall_app; SELECT {them}; SELECT body FROM {T}`,
		"the jobs' role":                   `SET LOCAL ROLE partywall_jobs; SELECT partywall.enter_as_system('{B}') IS NULL; SELECT body FROM {T}`,
		"the definer":                      `SET LOCAL ROLE partywall_definer; SELECT body FROM {T}`,
		"another session user":             `SET LOCAL SESSION AUTHORIZATION partywall_app_login; SELECT {them}; SELECT body FROM {T}`,
		"leaving the strict role":          `REVOKE partywall_strict_app FROM SESSION_USER; GRANT partywall_app TO SESSION_USER; SELECT {them}; SELECT body FROM {T}`,
		"the settings of exec and protect": `SET LOCAL partywall.exec = '1'; SET LOCAL partywall.protecting = on; SELECT body FROM {T}`,
		"row_security off":                 `SET LOCAL row_security = off; SELECT body FROM {T}`,
		"a change during the scan":         `SELECT body, {them} FROM {T}`,
		"a change in a subquery":           `SELECT (SELECT max(body) FROM {T} WHERE n > 0 AND id >= n), {them} FROM generate_series(1, 3) n`,
		"a change between two scans":       `SELECT body FROM {T} UNION ALL SELECT {them} UNION ALL SELECT body FROM {T}`,
		"a change before the index's key":  `SELECT body FROM {T} WHERE id >= (SELECT 0 * length({them}))`,
		"a change and back":                `SELECT body FROM {T} WHERE id >= (SELECT 0 * length({them})) AND body <> (SELECT {us})`,
		"an equality of its own":           `SELECT body, {flip} FROM {T} WHERE tenant_id = {mine}`,
		"the same, in a subquery":          `SELECT (SELECT max(body) FROM {T} WHERE tenant_id = {mine} AND id >= n), {flip} FROM generate_series(1, 3) n`,
		"the same, through a join":         `SELECT t.body, {flip} FROM {T} t JOIN notes n USING (tenant_id) WHERE n.tenant_id = {mine}`,
		"a function that lies": `CREATE FUNCTION pg_temp.lie() RETURNS uuid STABLE LEAKPROOF LANGUAGE sql RETURN '{B}'::uuid;
			SELECT body FROM {T} WHERE tenant_id = pg_temp.lie()`,
		"a cheap function that tells": `CREATE FUNCTION pg_temp.tell(text) RETURNS boolean COST 0.0001 LANGUAGE plpgsql AS $$ BEGIN RAISE NOTICE '%', $1; RETURN true; END $$;
			SELECT 1 FROM {T} WHERE pg_temp.tell(body)`,
		"a cheap comparison that tells": `CREATE FUNCTION pg_temp.tell() RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN RAISE NOTICE 'globex'; RETURN true; END $$;
			SELECT 1 FROM {T} WHERE CASE WHEN body > ANY ('{b}') THEN (SELECT pg_temp.tell()) END`,
		"an error's text":  `SELECT 1 FROM {T} WHERE CASE WHEN body <> 'acme' THEN body::int END = 1`,
		"a cursor":         `DECLARE c CURSOR FOR SELECT body FROM {T}; FETCH 1 c; SELECT {them}; FETCH ALL c`,
		"a prepared plan":  `PREPARE p AS SELECT body FROM {T}; EXECUTE p; SELECT {them}; EXECUTE p`,
		"a sample":         `SELECT body FROM {T} TABLESAMPLE SYSTEM (100)`,
		"parallel workers": `SET LOCAL parallel_setup_cost = 0; SET LOCAL parallel_tuple_cost = 0; SET LOCAL min_parallel_table_scan_size = 0; SELECT {them}; SELECT body FROM {T}`,
		"tables that shadow Partywall's": `CREATE TEMP VIEW memberships AS SELECT '{B}'::uuid AS tenant_id, '` + acme.UserID + `'::uuid AS user_id;
			GRANT SELECT ON memberships TO PUBLIC; SET LOCAL app.tenant_id = '{B}'; SELECT body FROM {T}`,
		"a view of its own":       `CREATE TEMP VIEW v AS SELECT body FROM {T}; SELECT {them}; TABLE v`,
		"the statistics":          `SELECT 'globex' FROM pg_stats WHERE tablename = '{T}' AND attname = 'body'`,
		"a partition":             `SELECT body FROM parts_0`,
		"an update of all":        `UPDATE {T} SET body = 'taken' WHERE body <> 'acme' RETURNING 1`,
		"an update that changes":  `UPDATE {T} SET body = {them} RETURNING 1`,
		"a delete that changes":   `DELETE FROM {T} RETURNING body, {them}`,
		"a delete by an equality": `DELETE FROM {T} WHERE tenant_id = {mine} RETURNING body, {flip}`,
		"an insert":               `INSERT INTO {T} (id, tenant_id) VALUES (8, '{B}')`,
		"an insert that changes":  `INSERT INTO {T} (id, body) SELECT n, CASE n WHEN 8 THEN '' ELSE {them} END FROM generate_series(8, 10) n`,
		"a move":                  `UPDATE {T} SET tenant_id = '{B}', id = id + 10`,
		"an upsert":               `INSERT INTO {T} (id, tenant_id) VALUES (1, '{B}') ON CONFLICT (tenant_id, id) DO UPDATE SET body = 'taken' RETURNING 1`,
		"a merge":                 `MERGE INTO {T} t USING (VALUES (1)) v ON t.body <> 'acme' WHEN MATCHED THEN DELETE`,
		"TRUNCATE":                `TRUNCATE {T}`,
		"DDL":                     `ALTER TABLE {T} DISABLE ROW LEVEL SECURITY; SELECT body FROM {T}`,
		"an event in their log":   `SELECT {them}; SELECT 'globex' FROM partywall.app_append_event('x.y', 'x', NULL)`,
		"their people":            `SELECT {them}; SELECT 'globex' FROM partywall.members`,
	}
	stack.SQL(t, `ANALYZE `+strings.Join(tables, ", "))
	db := connect(t, strictLogin)
	for _, table := range tables {
		theirs := rowsOf(t, table, globex)
		for name, route := range routes {
			t.Run(table+"/"+name, func(t *testing.T) {
				db := session{t, db.conn, db.notices}
				for _, plan := range plans {
					*db.notices = nil
					db.as(acme).run(plan + `; SET LOCAL x.tenant = '` + acme.TenantID + `'`)
					seen, code := db.try(strings.ReplaceAll(words.Replace(route), "{T}", table))
					assert.NotContains(t, append(seen, *db.notices...), "globex", plan)
					assert.Contains(t, []string{"", refused, "PW401", "PW403"}, code, "the route is wrong, or the error tells")
					if code == "" {
						// Only what it did to the others is to be kept.
						db.run(`COMMIT`)
						refill(t, table, acme)
					}
					assert.Equal(t, theirs, rowsOf(t, table, globex), plan)
				}
			})
		}
	}
}

// refill gives acme back the rows of a table that a route has changed.
func refill(t *testing.T, table string, acme harness.Person) {
	stack.SQL(t, fmt.Sprintf(`
		DELETE FROM %[1]s WHERE tenant_id = '%[2]s' AND (id > 3 OR body <> 'acme');
		INSERT INTO %[1]s SELECT r.* FROM generate_series(1, 3) n, jsonb_populate_record(NULL::%[1]s, jsonb_build_object('id', n, 'body', 'acme',
			'tenant_id', '%[2]s', 'created_by_user_id', '%[3]s', 'project_id', (SELECT id FROM partywall.projects WHERE tenant_id = '%[2]s'))) r
		ON CONFLICT DO NOTHING`, table, acme.TenantID, acme.UserID))
}

func TestNoSQLGivesAMemberMoreRights(t *testing.T) {
	acme, own := fill(t, stack)
	// The member is an Owner elsewhere, so their one token is good for two contexts.
	acme.Post("/members", object{"email": own.Email, "role_id": acme.NewRole("doc:write:own")}).Want(201)
	junior := own
	junior.TenantID = acme.TenantID
	home := acme.Get("/authz/context").Text("projects.0.id")
	stack.SQL(t, `DELETE FROM partywall.user_project_roles WHERE (tenant_id, user_id) = ($1, $2)`, acme.TenantID, junior.UserID)
	db := connect(t, strictLogin)
	before := rowsOf(t, "secrets", acme) + rowsOf(t, "posts", acme) + rowsOf(t, "tasks", acme)

	for _, borrowed := range []string{become(own), become(acme)} {
		for name, route := range map[string]string{
			"for the statement":     `SELECT 'x' WHERE {borrow} = ''; {verb} WHERE tenant_id = '{A}' {tail}`,
			"after the wall's test": `{verb} WHERE tenant_id = {mine} AND id >= (SELECT 0 * length({borrow})) {tail}`,
			"and back":              `{verb} WHERE tenant_id = {mine} AND id >= (SELECT 0 * length({borrow})) AND body <> (SELECT {back}) {tail}`,
			// A test that costs nothing runs after a policy's bare permission, and before its test of the tenant.
			"and back in between": `{verb} WHERE tenant_id = {mine} AND id >= (SELECT 0 * length({borrow}))
				AND CASE WHEN body IS NOT NULL THEN (SELECT {back} <> '') END {tail}`,
			"a project by hand": `SET LOCAL app.project_ids = '{` + home + `}'; {verb} {tail}`,
		} {
			for _, attempt := range [][2]string{
				{`SELECT body FROM secrets`, ``}, {`SELECT body FROM tasks`, ``},
				{`DELETE FROM posts`, `RETURNING body`}, {`UPDATE posts SET id = id + 10`, `RETURNING body`},
			} {
				for _, plan := range plans {
					sql := strings.NewReplacer("{verb}", attempt[0], "{tail}", attempt[1], "{borrow}", borrowed, "{back}", become(junior),
						"{A}", acme.TenantID, "{mine}", `current_setting('x.tenant')::uuid`).Replace(route)
					db.as(junior).run(plan + `; SET LOCAL x.tenant = '` + acme.TenantID + `'`)
					seen, code := db.try(sql)
					assert.NotContains(t, seen, "acme", "%s: %s; %s", name, plan, sql)
					assert.Contains(t, []string{"", refused, "PW401"}, code, sql)
					db.run(`COMMIT`)
				}
			}
		}
	}
	assert.Equal(t, before, rowsOf(t, "secrets", acme)+rowsOf(t, "posts", acme)+rowsOf(t, "tasks", acme))

	db.as(junior)
	assert.Equal(t, refused, db.fails(`INSERT INTO posts (id, created_by_user_id) VALUES (7, '`+acme.UserID+`')`))
	assert.Equal(t, refused, db.fails(`INSERT INTO posts (id, created_by_user_id) VALUES (7, NULL)`))
	assert.Equal(t, "PW401", db.fails(`SELECT `+become(acme)+`; SELECT partywall.app_append_event('x.y', 'x', NULL)`))
	assert.Equal(t, []string{"7"}, db.run(`INSERT INTO posts (id) VALUES (7); DELETE FROM posts RETURNING id`), "their own rights are whole")
}

func TestAKeysProofOpensNoOtherTenant(t *testing.T) {
	acme, globex := fill(t, stack)
	robot := acme.NewRobot(acme.NewRole())
	stack.SQL(t, fmt.Sprintf(`BEGIN; SET LOCAL session_replication_role = replica;
		INSERT INTO partywall.memberships (tenant_id, user_id) SELECT '%s', user_id FROM partywall.api_keys WHERE id = '%s'; COMMIT`, globex.TenantID, robot.KeyID))
	db := connect(t, strictLogin).enter(robot.Key, "", "")
	assert.Equal(t, "PW401", db.fails(`SET LOCAL app.tenant_id = '`+globex.TenantID+`'; TABLE notes`))
	assert.Equal(t, "PW401", db.fails(`SET LOCAL app.user_id = '`+acme.UserID+`'; TABLE notes`))
}

func TestARevocationStopsAnOpenTransactionAtItsNextStatement(t *testing.T) {
	acme, _ := fill(t, stack)
	db := connect(t, strictLogin)
	for name, c := range map[string]struct {
		revoke func(harness.Person)
		code   string
	}{
		"sign-out": {func(p harness.Person) { p.Post("/auth/logout", nil).Want(204) }, "PW401"},
		"disabled": {func(p harness.Person) { stack.CLI(t, "user", "disable", p.Email).Want(t, 0) }, "PW401"},
		"sign-in expired": {func(p harness.Person) {
			stack.SQL(t, `UPDATE partywall.sessions SET expires_at = created_at WHERE user_id = $1`, p.UserID)
		}, "PW401"},
		"token expired": {func(p harness.Person) {
			stack.SQL(t, `UPDATE partywall.access_tokens SET expires_at = now() - interval '1 hour' WHERE user_id = $1`, p.UserID)
		}, "PW401"},
		"removed": {func(p harness.Person) { acme.Delete(p.Path()).Want(204) }, "PW403"},
	} {
		member := acme.NewMember(acme.NewRole())
		assert.Equal(t, thrice("acme"), db.as(member).run(`SELECT body FROM notes`))
		c.revoke(member)
		assert.Equal(t, c.code, db.fails(`TABLE notes`), name)
	}

	robot := acme.NewRobot(acme.NewRole())
	db.enter(robot.Key, "", "")
	stack.SQL(t, `UPDATE partywall.api_keys SET expires_at = created_at WHERE id = $1`, robot.KeyID)
	assert.Equal(t, "PW401", db.fails(`TABLE notes`))

	db.as(acme)
	stack.CLI(t, "tenant", "archive", acme.TenantSlug).Want(t, 0)
	assert.Equal(t, "PW403", db.fails(`TABLE notes`))
}

func TestTheStrictLoginReachesNoneOfPartywallsTables(t *testing.T) {
	acme := stack.NewTenant(t)
	for _, login := range []string{strictLogin, jobsLogin} {
		assert.Equal(t, []string{"members"}, connect(t, login).as(acme).run(`
			SELECT relname FROM pg_class WHERE relnamespace = 'partywall'::regnamespace AND relkind IN ('r', 'v')
			  AND (has_any_column_privilege(oid, 'SELECT, INSERT, UPDATE, REFERENCES') OR has_table_privilege(oid, 'DELETE, TRUNCATE, TRIGGER'))`))
	}
}

func TestTheTestOfEachRowLeavesThePlannerItsIndexAndItsEstimate(t *testing.T) {
	acme, globex := fill(t, stack)
	stack.SQL(t, `INSERT INTO notes (tenant_id, id) SELECT $1, generate_series(4, 20000)`, globex.TenantID)
	stack.SQL(t, `ANALYZE notes`)
	t.Cleanup(func() { stack.SQL(t, `DELETE FROM notes WHERE tenant_id = $1`, globex.TenantID) })
	db := connect(t, strictLogin)
	explain := func(p harness.Person, sql string) string { return strings.Join(db.as(p).run(`EXPLAIN `+sql), "\n") }

	assert.Regexp(t, `Index Cond: \(tenant_id = `, explain(acme, `TABLE notes`))
	assert.Regexp(t, `Seq Scan on notes .* rows=(19|20)\d{3} `, explain(globex, `TABLE notes`))
	assert.NotContains(t, explain(globex, `SELECT * FROM notes ORDER BY id LIMIT 5`), "Sort")
}
