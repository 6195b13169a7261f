package lint_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/services/internal/testdb"
	"github.com/partywall/partywall/services/wall/internal/lint"
)

const (
	strictLogin = "partywall_strict_app_login"
	member      = "(SELECT partywall.app_member_tenant_id())"
	sameTenant  = "partywall.same_id(tenant_id, " + member + ")"
	// walledByHand holds against any SQL.
	walledByHand = `CREATE TABLE docs (tenant_id uuid NOT NULL, id int, author uuid, project_id uuid, PRIMARY KEY (tenant_id, id) DEFERRABLE);
		ALTER TABLE docs ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY; GRANT SELECT, INSERT, UPDATE, DELETE ON docs TO partywall_app;
		CREATE POLICY wall ON docs AS RESTRICTIVE USING (tenant_id = ` + member + ` AND ` + sameTenant + `); CREATE POLICY allow ON docs USING (true);`
)

var inUse = lint.Logins{Strict: strictLogin, StrictInUse: true}

// newStrictApplication returns a database of which lint has nothing to say, and its name.
func newStrictApplication(t *testing.T) (database, string) {
	db := connect(t, testdb.New(t))
	name := testdb.Value[string](db.Database, `SELECT current_database()::text`)
	db.Exec(`ALTER ROLE ` + strictLogin + ` IN DATABASE ` + name + ` SET track_activities = off; REVOKE TEMPORARY ON DATABASE ` + name + ` FROM PUBLIC`)
	db.asOwner(walledByHand)
	require.Empty(t, db.remarks(inUse))
	return db, name
}

func (db database) remarks(logins lint.Logins) []lint.Finding {
	db.t.Helper()
	report := db.lintFor(logins)
	return slices.Concat(report.Findings, report.Notes)
}

// mendStrict expects findings, which are only notes while the login is not in use, and has their fixes remove them.
func (db database) mendStrict(run func(sql string), sql string, want ...string) {
	db.t.Helper()
	assert.Empty(db.t, db.lint().Findings, sql)
	assert.Subset(db.t, summary(db.lint().Notes), want, sql)
	findings := db.lintFor(inUse).Findings
	assert.Equal(db.t, want, summary(findings), sql)
	for _, finding := range findings {
		run(finding.Text)
	}
	assert.Empty(db.t, db.lintFor(inUse).Findings, "after the fixes of %s", sql)
}

func (db database) asSuperuser(sql string) { db.t.Helper(); db.Exec(sql) }

// valueAs returns the last value of some statements, as text.
func (db database) valueAs(setting, sql string) (string, error) {
	conn, err := pgx.Connect(db.t.Context(), db.URLs[setting])
	require.NoError(db.t, err)
	defer conn.Close(db.t.Context())
	results, err := conn.PgConn().Exec(db.t.Context(), sql).ReadAll()
	if err != nil || len(results[len(results)-1].Rows) == 0 {
		return "", err
	}
	return string(results[len(results)-1].Rows[0][0]), nil
}

func TestPoliciesThatAStrictLoginGetsPast(t *testing.T) {
	db, _ := newStrictApplication(t)
	owner := db.Tenant("acme")
	db.Exec(`INSERT INTO docs VALUES ($1, 1, $2), ($1, 2, NULL)`, owner.TenantID, owner.UserID)
	db.Exec(`WITH s AS (INSERT INTO partywall.sessions (user_id, rotation_key, address, user_agent, expires_at) VALUES ($1, '', '', '', 'infinity') RETURNING *)
		INSERT INTO partywall.access_tokens SELECT sha256(encode(sha256('partywall.enter token'), 'hex')::bytea), id, user_id, expires_at FROM s`, owner.UserID)
	db.asOwner(`CREATE FUNCTION me() RETURNS uuid STABLE RETURN partywall.app_current_user_id(); CREATE FUNCTION myself() RETURNS uuid STABLE RETURN me()`)
	count := func(setting string) string {
		value, err := db.valueAs(setting, `SELECT partywall.enter('token', '`+owner.TenantID.String()+`'); SELECT count(*) FROM docs`)
		require.NoError(t, err)
		return value
	}
	const (
		wall, own = "ALTER POLICY wall ON docs USING ", "CREATE POLICY own ON docs AS RESTRICTIVE USING "
		reset     = "DROP POLICY IF EXISTS own ON docs; " + wall + "(" + sameTenant + ");"
		user      = "(SELECT partywall.app_current_user_id() WHERE partywall.app_member_tenant_id() IS NOT NULL)"
	)
	for _, c := range []struct {
		sql string
		// closes is set if the fix cannot rewrite the policy.
		closes bool
	}{
		{sql: wall + "(tenant_id = " + member + ")"},
		{sql: wall + "(tenant_id::text = current_setting('app.tenant_id', true))"},
		{sql: wall + "(partywall.same_id(tenant_id, partywall.app_current_tenant_id()) AND " + member + " IS NOT NULL)"},
		{sql: wall + "(" + sameTenant + ") WITH CHECK (tenant_id = partywall.app_current_tenant_id())"},
		{sql: own + "(author = partywall.app_current_user_id())"},
		{sql: own + "(current_setting('app.user_id')::uuid = author OR id = 3)"},
		{sql: own + "(author = " + user + ")"},
		{sql: own + "((SELECT partywall.app_has_permission('members:read')))"},
		{sql: own + "(NOT partywall.app_has_permission('members:read') OR author = (SELECT partywall.app_current_user_id()))"},
		{sql: own + "(author = myself())", closes: true},
		{sql: own + "(id > coalesce(current_setting('shop.floor', true)::int, 0))", closes: true},
	} {
		db.asOwner(reset + c.sql)
		before := count("APP_DATABASE_URL")
		require.NotEqual(t, "0", before)
		db.mendStrict(db.asOwner, c.sql, "policy-trusts-context "+strings.Fields(c.sql)[2]+" ON public.docs")
		assert.Equal(t, before, count("APP_DATABASE_URL"), c.sql)
		if c.closes {
			before = "0"
		}
		assert.Equal(t, before, count("STRICT_APP_DATABASE_URL"), c.sql)
	}
	for _, sql := range []string{
		wall + "(tenant_id = ANY (ARRAY[" + member + "]))",
		wall + "(tenant_id = partywall.app_current_tenant_id() AND (partywall.is_believed() OR " + sameTenant + "))",
		wall + "(" + sameTenant + ") WITH CHECK (tenant_id = " + member + ")",
		own + "(partywall.same_id(author, " + user + "))",
		own + "(partywall.same_id(tenant_id, (SELECT partywall.app_current_tenant_id() WHERE partywall.app_has_permission('a:b'))))",
		own + "(project_id = ANY ((SELECT partywall.app_project_ids('a:b'))::uuid[]))",
		strings.Replace(own, "USING", "TO partywall_jobs USING", 1) + "(author = me())",
	} {
		db.asOwner(reset + sql)
		assert.Empty(t, db.remarks(inUse), sql)
	}

	const permissive = "DROP POLICY wall ON docs; ALTER POLICY allow ON docs USING (tenant_id = " + member + ")"
	db.asOwner(permissive)
	db.mendStrict(db.asOwner, permissive, "policy-trusts-context allow ON public.docs")
}

func TestAnUpsertsKeyMustHoldWhatThePoliciesTest(t *testing.T) {
	db, _ := newStrictApplication(t)
	db.asOwner(`CREATE UNIQUE INDEX ON docs (tenant_id, id)`)
	assert.Empty(t, db.remarks(inUse))
	const byProject = `CREATE POLICY own ON docs AS RESTRICTIVE USING (project_id = ANY ((SELECT partywall.app_project_ids())::uuid[]))`
	db.asOwner(byProject)
	db.mendStrict(db.asOwner, byProject, "upsert-reads-hidden-row public.docs")
}

func TestFunctionsAndViewsThatTrustTheContext(t *testing.T) {
	db, _ := newStrictApplication(t)
	const (
		secrets = `DROP TABLE IF EXISTS secrets CASCADE; DROP FUNCTION IF EXISTS f; CREATE TABLE secrets AS SELECT gen_random_uuid() AS tenant_id;
			COMMENT ON TABLE secrets IS E'partywall:allow rls-off only lent\npartywall:allow no-tenant-index small';`
		f      = `CREATE FUNCTION f() RETURNS SETOF secrets LANGUAGE sql SECURITY DEFINER SET search_path = '' AS $$ `
		mine   = ` SELECT * FROM public.secrets WHERE tenant_id = partywall.app_current_tenant_id() $$; REVOKE ALL ON FUNCTION f FROM PUBLIC; GRANT EXECUTE ON FUNCTION f TO partywall_app`
		view   = `CREATE VIEW v AS SELECT * FROM secrets WHERE `
		behind = `CREATE VIEW v WITH (security_barrier) AS SELECT * FROM secrets WHERE `
		lent   = `; GRANT SELECT (tenant_id) ON v TO partywall_app; COMMENT ON VIEW v IS 'partywall:allow owner-rights-view it tests the tenant'`
	)
	for sql, want := range map[string]string{
		f + "-- partywall.app_member_tenant_id()\n" + mine:              "definer-trusts-context public.f()",
		f + "SELECT partywall.app_member_tenant_id();" + mine:           "",
		behind + "tenant_id = partywall.app_current_tenant_id()" + lent: "view-trusts-context public.v",
		behind + "tenant_id = " + member + lent:                         "view-trusts-context public.v",
		view + sameTenant + lent:                                        "view-trusts-context public.v",
		behind + sameTenant + lent:                                      "",
	} {
		db.asOwner(secrets + sql)
		if want == "" {
			assert.Empty(t, db.remarks(inUse), sql)
			continue
		}
		db.mendStrict(db.asOwner, sql, want)
		query := "SELECT count(*) FROM " + strings.Fields(want)[1]
		_, err := db.valueAs("APP_DATABASE_URL", query)
		require.NoError(t, err, sql)
		_, err = db.valueAs("STRICT_APP_DATABASE_URL", query)
		require.ErrorContains(t, err, "permission denied", sql)
	}
}

func TestWhatAStrictLoginCanLeaveBehindOrOverhear(t *testing.T) {
	db, name := newStrictApplication(t)
	here := "ALTER ROLE " + strictLogin + " IN DATABASE " + name
	for _, c := range []struct{ sql, want string }{
		{"GRANT CREATE ON SCHEMA public TO PUBLIC", "strict-login-creates SCHEMA public"},
		{"GRANT CREATE ON DATABASE " + name + " TO partywall_app", "strict-login-creates DATABASE " + name},
		{`CREATE SCHEMA "Its own" AUTHORIZATION ` + strictLogin, `strict-login-creates SCHEMA "Its own"`},
		{"CREATE TABLE planted (id serial); ALTER TABLE planted OWNER TO " + strictLogin, "strict-login-owns public.planted"},
		{"CREATE VIEW lure AS SELECT 1; ALTER VIEW lure OWNER TO " + strictLogin, "strict-login-owns public.lure"},
		{"CREATE FUNCTION f() RETURNS int RETURN 1; ALTER FUNCTION f OWNER TO partywall_app", "strict-login-owns public.f()"},
		{"GRANT TRIGGER ON docs TO partywall_app", "trigger-grant public.docs"},
		{here + " SET track_activities = on", "shared-sql-text " + strictLogin},
		{"CREATE EXTENSION pg_stat_statements", "shared-sql-text public.pg_stat_statements(boolean)"},
		{"SET ROLE " + strictLogin + "; SELECT lo_from_bytea(77, 'kept'); RESET ROLE", "large-objects " + strictLogin},
	} {
		db.Exec(c.sql)
		db.mendStrict(db.asSuperuser, c.sql, c.want)
	}
	_, err := db.valueAs("APP_DATABASE_URL", `CREATE TABLE public.still ()`)
	require.NoError(t, err, "another login keeps its right")
	_, err = db.valueAs("STRICT_APP_DATABASE_URL", `INSERT INTO planted DEFAULT VALUES; TABLE lure; SELECT f()`)
	require.NoError(t, err)
	_, err = db.valueAs("STRICT_APP_DATABASE_URL", `SELECT lo_get(77)`)
	require.ErrorContains(t, err, "permission denied")
	assert.Equal(t, "kept", testdb.Value[string](db.Database, `SELECT encode(lo_get(77), 'escape')`))

	db.Exec(here + ` SET track_activities = on; REVOKE EXECUTE ON FUNCTION pg_stat_get_activity, pg_stat_get_backend_activity FROM PUBLIC`)
	assert.Empty(t, db.lintFor(inUse).Findings, "it cannot read what is tracked")
}

func TestAStrictLoginsNotes(t *testing.T) {
	db, name := newStrictApplication(t)
	db.Exec("GRANT TEMPORARY ON DATABASE " + name + " TO PUBLIC")
	assert.Empty(t, db.remarks(lint.Logins{Strict: strictLogin}))
	_, err := db.valueAs("STRICT_APP_DATABASE_URL", strings.ReplaceAll(
		`@ search_path = elsewhere; @ role = partywall_app; @ statement_timeout = '1h'`, "@", "ALTER ROLE CURRENT_USER IN DATABASE "+name+" SET"))
	require.NoError(t, err)

	report := db.lintFor(inUse)
	assert.Empty(t, report.Findings)
	assert.ElementsMatch(t, []string{"strict-login-temp DATABASE " + name, "strict-login-setting role OF " + strictLogin, "strict-login-setting search_path OF " + strictLogin},
		summary(report.Notes))
	for _, note := range report.Notes {
		db.Exec(note.Text)
	}
	assert.Empty(t, db.remarks(inUse))
	_, err = db.valueAs("APP_DATABASE_URL", `CREATE TEMP TABLE still ()`)
	require.NoError(t, err)
}

func TestAStrictLoginWithOtherPowersIsAlwaysAFinding(t *testing.T) {
	const web = `GRANT partywall_strict_app TO web;`
	check(t, []fixture{
		clean("none", web).withRoles(),
		finds("jobs", web+`GRANT partywall_jobs TO web`, "strict-login-privileged web").withRoles(),
		finds("a service's role", web+`GRANT partywall_tenancy TO web`, "strict-login-privileged web").withRoles(),
		finds("CREATEROLE", web+`ALTER ROLE web CREATEROLE`, "strict-login-privileged web").withRoles(),
		finds("through a role", web+`GRANT pg_monitor TO team; GRANT team TO web`, "strict-login-privileged web").withRoles(),
		finds("through the role that makes it strict", `GRANT partywall_strict_app, pg_read_server_files TO team; GRANT team TO web`, "strict-login-privileged team").withRoles(),
		clean("a login that is not strict", `GRANT pg_monitor TO web`).withRoles(),
	})
}
