package lint_test

import (
	"context"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/services/internal/testdb"
	"github.com/partywall/partywall/services/wall/internal/lint"
	"github.com/partywall/partywall/services/wall/internal/model"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// application is a sound schema. The procedure walls a table in as `partywall protect` does.
const application = `
	CREATE PROCEDURE wall(t regclass) LANGUAGE plpgsql AS $$ BEGIN
		EXECUTE format('ALTER TABLE %1$s ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
			CREATE POLICY partywall_tenant ON %1$s AS RESTRICTIVE USING (tenant_id = (SELECT partywall.app_member_tenant_id()));
			CREATE POLICY allow ON %1$s USING (true);
			CREATE INDEX ON %1$s (tenant_id);
			GRANT SELECT, INSERT, UPDATE, DELETE ON %1$s TO partywall_app', t);
	END $$;
	CREATE TABLE countries (code text PRIMARY KEY);
	GRANT ALL ON countries TO PUBLIC;
	CREATE TABLE docs (
		tenant_id uuid NOT NULL REFERENCES partywall.tenants, id serial PRIMARY KEY, title text, shared boolean,
		author uuid REFERENCES partywall.users, country text REFERENCES countries);
	CALL wall('docs');`

const blankSlate = `DROP SCHEMA IF EXISTS public, "Big Co" CASCADE; CREATE SCHEMA public; GRANT USAGE ON SCHEMA public TO PUBLIC;`

type database struct {
	*testdb.Database
	t     *testing.T
	owner *pgx.Conn
}

func connect(t *testing.T, db *testdb.Database) database {
	owner, err := pgx.Connect(t.Context(), db.URLs["DATABASE_URL"])
	require.NoError(t, err)
	t.Cleanup(func() { _ = owner.Close(context.WithoutCancel(t.Context())) })
	return database{db, t, owner}
}

func newApplication(t *testing.T) database {
	db := connect(t, testdb.New(t))
	db.asOwner(application)
	return db
}

func (db database) asOwner(sql string) {
	db.t.Helper()
	_, err := db.owner.Exec(db.t.Context(), sql)
	require.NoError(db.t, err, sql)
}

func (db database) lint() lint.Report {
	db.t.Helper()
	return db.lintFor(lint.Logins{})
}

func (db database) read() (*model.Schema, model.Server) {
	db.t.Helper()
	schema, err := model.Read(db.t.Context(), db.owner)
	require.NoError(db.t, err)
	server, err := model.ReadServer(db.t.Context(), db.owner)
	require.NoError(db.t, err)
	return schema, server
}

func (db database) lintFor(logins lint.Logins) lint.Report {
	db.t.Helper()
	schema, server := db.read()
	return lint.Run(schema, server, logins)
}

func summary(findings []lint.Finding) (lines []string) {
	for _, finding := range findings {
		line := finding.Rule + " " + finding.Object
		if finding.Kind == "command" {
			line += " => " + finding.Text
		}
		lines = append(lines, line)
	}
	return lines
}

// fixture changes the sound schema. With no want, it must stay clean.
type fixture struct {
	name, sql string
	want      []string
	// superuser runs the SQL and the fixes as a superuser. The roles web and
	// team, which belong to the whole server, exist meanwhile; web is in partywall_app.
	superuser bool
}

// check expects each fixture's findings, applies their SQL, and expects only those with a command to be left.
func check(t *testing.T, fixtures []fixture) {
	// A new database costs more than a fixture does.
	shared := connect(t, testdb.New(t))
	for _, f := range fixtures {
		t.Run(f.name, func(t *testing.T) {
			db := database{shared.Database, t, shared.owner}
			if f.superuser {
				db = connect(t, testdb.New(t))
			}
			db.asOwner(blankSlate + application)
			run := db.asOwner
			if f.superuser {
				run = func(sql string) { db.Exec(sql) }
				run(`CREATE ROLE web LOGIN IN ROLE partywall_app; CREATE ROLE team`)
				defer run(`DROP OWNED BY web, team CASCADE; DROP ROLE web, team`)
			}
			run(f.sql)
			findings := db.lint().Findings
			require.Equal(t, f.want, summary(findings))

			var left []lint.Finding
			for _, finding := range findings {
				assert.NotEmpty(t, finding.Problem)
				if finding.Kind == "sql" {
					run(finding.Text)
				} else {
					left = append(left, finding)
				}
			}
			if len(left) < len(findings) {
				assert.Equal(t, summary(left), summary(db.lint().Findings), "after the fixes")
			}
		})
	}
}

func finds(name, sql string, want ...string) fixture {
	return fixture{name: name, sql: sql, want: want}
}
func clean(name, sql string) fixture { return fixture{name: name, sql: sql} }
func (f fixture) withRoles() fixture { f.superuser = true; return f }

func TestPartywallsOwnSchemaIsCheckedAndSound(t *testing.T) {
	db := connect(t, testdb.New(t))
	report := db.lint()
	assert.Empty(t, report.Findings)
	assert.Empty(t, report.Accepted)
	assert.Equal(t, testdb.Value[int](db.Database,
		`SELECT count(*) FROM pg_tables WHERE schemaname = 'partywall' AND tablename <> 'schema_migrations'`), report.TablesChecked)
}

func TestDamageToPartywallsSchemaIsFound(t *testing.T) {
	check(t, []fixture{
		finds("RLS", `ALTER TABLE partywall.roles DISABLE ROW LEVEL SECURITY; ALTER TABLE partywall.user_credentials DISABLE ROW LEVEL SECURITY;
			ALTER TABLE partywall.tenants NO FORCE ROW LEVEL SECURITY`,
			"rls-off partywall.roles", "rls-not-forced partywall.tenants", "rls-off partywall.user_credentials"),
		finds("policies", `ALTER POLICY tenant_select ON partywall.projects USING (true); ALTER POLICY tenant_select ON partywall.tenants USING (id = id);
			CREATE POLICY p ON partywall.users TO partywall_auth USING (true); CREATE POLICY q ON partywall.users USING (is_active)`,
			"always-true-policy tenant_select ON partywall.projects", "always-true-policy tenant_select ON partywall.tenants",
			"always-true-policy p ON partywall.users", "policy-without-tenant q ON partywall.users"),
		finds("functions", `ALTER FUNCTION partywall.active_user_id RESET search_path; GRANT EXECUTE ON FUNCTION partywall.find_account TO PUBLIC`,
			"definer-search-path partywall.active_user_id()", "definer-public partywall.find_account(text)"),
		finds("a service's function", `GRANT EXECUTE ON FUNCTION partywall.find_account TO partywall_app`, "internal-function-grant partywall.find_account(text)"),
		finds("keys and grants", `CREATE UNIQUE INDEX slugs ON partywall.projects (slug); GRANT TRUNCATE ON partywall.audit_log TO partywall_audit`,
			"truncate-grant partywall.audit_log", "unique-without-tenant partywall.slugs"),
		clean("tables that only functions reach", `
			CREATE TABLE partywall.t1 (hash bytea PRIMARY KEY, tenant_id uuid); CALL partywall.wall_in('partywall.t1');
			CREATE TABLE partywall.t2 (hash bytea REFERENCES partywall.t1); CALL partywall.wall_in('partywall.t2')`),
	})
}

func TestTables(t *testing.T) {
	const events = `CREATE TABLE events (tenant_id uuid, day int) PARTITION BY LIST (day);
		CREATE TABLE events_1 PARTITION OF events FOR VALUES IN (1);`
	check(t, []fixture{
		clean("a protected table and a look-up table", `ALTER TABLE countries ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON countries USING (true)`),
		finds("RLS off", `ALTER TABLE docs DISABLE ROW LEVEL SECURITY`, "rls-off public.docs"),
		finds("RLS not forced", `ALTER TABLE docs NO FORCE ROW LEVEL SECURITY`, "rls-not-forced public.docs"),
		finds("never protected", `CREATE SCHEMA "Big Co"; CREATE TABLE "Big Co"."It's" (tenant_id uuid, n int); CREATE INDEX ON "Big Co"."It's" (n, tenant_id)`,
			`rls-off "Big Co"."It's" => partywall protect '"Big Co"."It'\''s"'`, `no-tenant-index "Big Co"."It's"`),
		finds("children, parents first", `CREATE TABLE pages (id int PRIMARY KEY, doc_id int REFERENCES docs);
			CREATE TABLE lines (page_id int REFERENCES pages); CREATE TABLE profiles (user_id uuid REFERENCES partywall.users)`,
			"no-tenant-column public.pages => partywall protect public.pages --from-parent doc_id",
			"no-tenant-column public.lines => partywall protect public.lines --from-parent page_id"),
		clean("a partition that is not granted", events+`CALL wall('events')`),
		clean("a partition that is protected", events+`CALL wall('events'); CALL wall('events_1')`),
		finds("a partition with a column grant", events+`CALL wall('events'); GRANT SELECT (day) ON events_1 TO PUBLIC`, "open-partition public.events_1"),
		finds("an inheriting table", `CREATE TABLE old () INHERITS (docs); GRANT DELETE ON old TO partywall_app`, "open-partition public.old"),
		finds("a partitioned table with no index", events+`CALL wall('events'); DROP INDEX events_tenant_id_idx`, "no-tenant-index public.events"),
		finds("TRUNCATE", `GRANT ALL ON docs TO partywall_app`, "truncate-grant public.docs"),
		finds("TRUNCATE through a role", `GRANT team TO web; GRANT TRUNCATE ON docs TO team`, "truncate-grant public.docs").withRoles(),
		finds("TRUNCATE passed on", `GRANT TRUNCATE ON docs TO team WITH GRANT OPTION; SET ROLE team; GRANT TRUNCATE ON docs TO web; RESET ROLE`,
			"truncate-grant public.docs").withRoles(),
		clean("TRUNCATE for a role outside the application", `GRANT TRUNCATE ON docs TO team`).withRoles(),
		finds("a foreign table", `CREATE FOREIGN DATA WRAPPER w; CREATE SERVER s FOREIGN DATA WRAPPER w;
			CREATE FOREIGN TABLE far (tenant_id uuid) SERVER s; GRANT SELECT ON far TO web`, "rls-off public.far").withRoles(),
		clean("an extension's objects", `CREATE TABLE ext (tenant_id uuid); CREATE FUNCTION f() RETURNS int SECURITY DEFINER RETURN 1;
			ALTER EXTENSION plpgsql ADD TABLE ext; ALTER EXTENSION plpgsql ADD FUNCTION f`).withRoles(),
	})
}

func TestPolicyConditions(t *testing.T) {
	const (
		member   = "(SELECT partywall.app_member_tenant_id())"
		always   = "always-true-policy"
		untied   = "policy-without-tenant"
		confined = ""
	)
	db := newApplication(t)
	db.asOwner(`DROP POLICY partywall_tenant ON docs; CREATE FUNCTION may(uuid) RETURNS boolean RETURN false`)
	for condition, rule := range map[string]string{
		"true": always, "1 = 1": always, "2 > 1": always, "'a (' = 'a ('": always, "NOT false": always, "(SELECT true)": always,
		"tenant_id = tenant_id": always, "tenant_id::text = docs.tenant_id::text": always, "tenant_id IS NOT NULL": always,
		"tenant_id IS NOT DISTINCT FROM tenant_id": always, "tenant_id = " + member + " OR 1 = 1": always,

		"shared": untied, "tenant_id = " + member + " OR shared": untied, member + " IS NOT NULL": untied,
		"tenant_id <> " + member: untied, "partywall.app_has_permission('docs:read')": untied,
		"tenant_id = coalesce(" + member + ", tenant_id)": untied, member + " IS NULL OR tenant_id = " + member: untied,
		"EXISTS (SELECT FROM partywall.memberships m WHERE tenant_id = m.tenant_id)": untied,
		"current_user = 'partywall_app'":                                             untied, "current_user <> 'partywall_definer'": untied,

		"false": confined, "tenant_id = " + member: confined, "true AND " + member + " = tenant_id": confined,
		"tenant_id = " + member + " AND (shared OR true)": confined, "tenant_id IS NULL OR tenant_id = " + member: confined,
		"tenant_id = current_setting('app.tenant_id')::uuid": confined, "may(tenant_id)": confined,
		"author = partywall.app_current_user_id()": confined, "tenant_id IN (SELECT id FROM partywall.tenants)": confined,
		"EXISTS (SELECT FROM partywall.memberships m WHERE m.tenant_id = docs.tenant_id)": confined,
		"current_user = 'partywall_definer' OR tenant_id = " + member:                     confined,
	} {
		db.asOwner("ALTER POLICY allow ON docs USING (" + condition + ")")
		findings := db.lint().Findings
		if rule == confined {
			assert.Empty(t, findings, condition)
		} else if assert.Equal(t, []string{rule + " allow ON public.docs"}, summary(findings), condition) {
			db.asOwner(findings[0].Text)
			assert.Empty(t, db.lint().Findings, "after the fix of %s", condition)
		}
	}
}

func TestRestrictivePolicies(t *testing.T) {
	const (
		drop = `DROP POLICY partywall_tenant ON docs;`
		wall = ` USING (tenant_id = (SELECT partywall.app_member_tenant_id()));`
		open = "always-true-policy allow ON public.docs"
	)
	check(t, []fixture{
		finds("made always true", `ALTER POLICY partywall_tenant ON docs USING (true)`, "always-true-policy partywall_tenant ON public.docs"),
		finds("always true for new rows", `ALTER POLICY partywall_tenant ON docs WITH CHECK (1 = 1)`, "always-true-policy partywall_tenant ON public.docs"),
		finds("always true under another name", drop+`CREATE POLICY "Wall" ON docs AS RESTRICTIVE USING (true)`, `always-true-policy "Wall" ON public.docs`),
		finds("not about the tenant", drop+`CREATE POLICY r ON docs AS RESTRICTIVE USING (title = current_setting('app.title'))`, open),
		finds("for one command only", drop+`CREATE POLICY r ON docs AS RESTRICTIVE FOR SELECT`+wall, open),
		clean("for the one open command", drop+`DROP POLICY allow ON docs; CREATE POLICY p ON docs FOR SELECT USING (true);
			CREATE POLICY r ON docs AS RESTRICTIVE FOR SELECT`+wall),
		finds("for another role", `ALTER POLICY partywall_tenant ON docs TO partywall_audit`, open),
		finds("for one of two granted roles", `ALTER POLICY partywall_tenant ON docs TO partywall_app; GRANT SELECT ON docs TO team`, open).withRoles(),
		clean("for an inherited role", `ALTER POLICY partywall_tenant ON docs TO partywall_app; ALTER POLICY allow ON docs TO web`).withRoles(),
		clean("not over the owner", `ALTER POLICY partywall_tenant ON docs TO partywall_app; CREATE POLICY o ON docs TO CURRENT_USER, partywall_definer USING (true)`),
	})
}

func TestViews(t *testing.T) {
	const (
		base    = `CREATE VIEW base AS SELECT * FROM docs;`
		invoker = `CREATE VIEW base WITH (security_invoker = on) AS SELECT * FROM docs;`
		top     = `CREATE VIEW top AS SELECT * FROM base; GRANT SELECT ON top TO partywall_app;`
		copied  = `CREATE MATERIALIZED VIEW copied AS SELECT * FROM base;`
	)
	check(t, []fixture{
		finds("owner rights", base+`GRANT SELECT (title) ON base TO PUBLIC`, "owner-rights-view public.base"),
		finds("over another view", base+top, "owner-rights-view public.top"),
		finds("an invoker view over owner rights", base+top+`ALTER VIEW top SET (security_invoker); GRANT SELECT ON base TO partywall_app`, "owner-rights-view public.base"),
		finds("over a materialized view", invoker+copied+`CREATE VIEW v AS TABLE copied; GRANT SELECT ON v TO PUBLIC`, "owner-rights-view public.v"),
		clean("over an invoker view", invoker+top+`GRANT SELECT ON base TO partywall_app`),
		clean("not granted", base+copied),
		clean("over global data", `CREATE VIEW v AS TABLE countries; CREATE MATERIALIZED VIEW m AS TABLE v; GRANT SELECT ON v, m TO PUBLIC`),
		finds("materialized", invoker+copied+`GRANT SELECT ON copied TO partywall_app`, "materialized-view public.copied"),
		finds("materialized and owned", invoker+copied+`ALTER MATERIALIZED VIEW copied OWNER TO web`, "materialized-view public.copied").withRoles(),
		finds("materialized, with pg_read_all_data", invoker+copied+`GRANT pg_read_all_data TO web`, "materialized-view public.copied").withRoles(),
	})
}

func TestKeys(t *testing.T) {
	check(t, []fixture{
		clean("generated and tenant keys", `CREATE TABLE t (tenant_id uuid, a uuid UNIQUE, b int GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
			name text, parent int, UNIQUE (name, tenant_id), UNIQUE (tenant_id, b), FOREIGN KEY (tenant_id, parent) REFERENCES t (tenant_id, b)); CALL wall('t')`),
		finds("unique", `ALTER TABLE docs ADD CONSTRAINT "One (1)" UNIQUE (author, title) INCLUDE (tenant_id) DEFERRABLE;
			CREATE UNIQUE INDEX titles ON docs (lower(title)) WHERE shared`, `unique-without-tenant public."One (1)"`, "unique-without-tenant public.titles"),
		finds("exclusion", `ALTER TABLE docs ADD during int4range, ADD CONSTRAINT apart EXCLUDE USING gist (during WITH &&)`, "unique-without-tenant public.apart"),
		finds("partitioned", `CREATE TABLE t (tenant_id uuid, day int, doc int REFERENCES docs) PARTITION BY LIST (day);
			CREATE TABLE t1 PARTITION OF t DEFAULT; CREATE UNIQUE INDEX days ON t (day); CALL wall('t')`,
			"unique-without-tenant public.days", "foreign-key-without-tenant t_doc_fkey ON public.t"),
		finds("two foreign keys to one table", `ALTER TABLE docs ADD "Up" int REFERENCES docs, ADD next int REFERENCES docs`,
			`foreign-key-without-tenant "docs_Up_fkey" ON public.docs`, "foreign-key-without-tenant docs_next_fkey ON public.docs"),
		finds("a natural key that is referred to", `CREATE TABLE tags (tenant_id uuid, name text PRIMARY KEY); CALL wall('tags');
			ALTER TABLE docs ADD tag text REFERENCES tags`, "unique-without-tenant public.tags_pkey", "foreign-key-without-tenant docs_tag_fkey ON public.docs"),
		clean("a plain foreign key beside a composite one", `ALTER TABLE docs ADD UNIQUE (tenant_id, id), ADD up int REFERENCES docs;
			ALTER TABLE docs ADD FOREIGN KEY (tenant_id, up) REFERENCES docs (tenant_id, id)`),
	})
}

func TestAForeignKeysFixChecksRowsAndKeepsItsActions(t *testing.T) {
	db := newApplication(t)
	db.asOwner(`ALTER TABLE docs ADD up int REFERENCES docs ON DELETE SET NULL DEFERRABLE`)
	db.Exec(`INSERT INTO docs (tenant_id, id, up) VALUES ($1, 1, NULL), ($2, 2, 1)`, db.Tenant("a").TenantID, db.Tenant("b").TenantID)
	fix := db.lint().Findings[0].Text

	_, err := db.owner.Exec(t.Context(), fix)
	var refusal *pgconn.PgError
	require.ErrorAs(t, err, &refusal)
	assert.Equal(t, "23503", refusal.Code)
	db.asOwner(`ROLLBACK`)

	db.Exec(`UPDATE docs SET up = NULL`)
	db.asOwner(fix)
	assert.Equal(t, "FOREIGN KEY (tenant_id, up) REFERENCES docs(tenant_id, id) ON DELETE SET NULL (up) DEFERRABLE",
		testdb.Value[string](db.Database, `SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE conname = 'docs_up_fkey'`))
}

func TestDefiners(t *testing.T) {
	const f = `CREATE FUNCTION f(int) RETURNS int LANGUAGE sql SECURITY DEFINER SET search_path = public, pg_temp AS 'SELECT 1';
		REVOKE ALL ON FUNCTION f FROM PUBLIC; GRANT EXECUTE ON FUNCTION f TO partywall_app;`
	check(t, []fixture{
		clean("sound", f),
		clean("an empty search path", f+`ALTER FUNCTION f SET search_path = ''`),
		clean("a trigger", `CREATE FUNCTION t() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_temp AS 'BEGIN END'`),
		finds("defaults", `CREATE PROCEDURE "P"() LANGUAGE sql SECURITY DEFINER AS ''`, `definer-search-path public."P"()`, `definer-public public."P"()`),
		finds("pg_temp first", f+`ALTER FUNCTION f SET search_path = pg_temp, public`, "definer-search-path public.f(integer)"),
		finds("a schema that callers write", f+`GRANT CREATE ON SCHEMA public TO PUBLIC`, "definer-search-path public.f(integer)"),
		finds("a superuser's", f, "definer-bypasses-rls public.f(integer)").withRoles(),
		clean("a superuser's that the application cannot call", f+`REVOKE ALL ON FUNCTION f FROM partywall_app`).withRoles(),
	})
}

func TestRoles(t *testing.T) {
	check(t, []fixture{
		clean("powers outside the application", `ALTER ROLE team BYPASSRLS; ALTER TABLE countries OWNER TO web`).withRoles(),
		finds("BYPASSRLS", `ALTER ROLE web BYPASSRLS`, "role-bypasses-rls web").withRoles(),
		finds("a superuser", `ALTER ROLE web SUPERUSER`, "role-bypasses-rls web").withRoles(),
		finds("BYPASSRLS by SET ROLE", `ALTER ROLE team BYPASSRLS; ALTER ROLE web NOINHERIT; GRANT team TO web`, "role-bypasses-rls web").withRoles(),
		finds("the definer", `GRANT partywall_definer TO web`, "role-bypasses-rls web").withRoles(),
		finds("an owner", `ALTER TABLE docs OWNER TO web`, "role-owns-table public.docs").withRoles(),
		finds("a member of an owner", `ALTER TABLE docs OWNER TO team; GRANT team TO web`, "role-owns-table team").withRoles(),
	})
}

func TestACommentWithAReasonAcceptsOneRule(t *testing.T) {
	db := newApplication(t)
	db.asOwner(`CREATE UNIQUE INDEX a ON docs (title); COMMENT ON INDEX a IS E'Links.\npartywall:allow unique-without-tenant titles are public URLs';
		CREATE UNIQUE INDEX b ON docs (title); COMMENT ON INDEX b IS 'partywall:allow unique-without-tenant ';
		CREATE UNIQUE INDEX c ON docs (title); COMMENT ON INDEX c IS 'partywall:allow rls-off another rule';
		CREATE TABLE people (id int PRIMARY KEY, last_doc int REFERENCES docs); CREATE TABLE avatars (person int REFERENCES people);
		COMMENT ON TABLE people IS 'partywall:allow no-tenant-column people are global'`)
	report := db.lint()
	assert.Equal(t, []string{"unique-without-tenant public.b", "unique-without-tenant public.c"}, summary(report.Findings))
	require.Len(t, report.Accepted, 2)
	assert.Equal(t, "people are global", report.Accepted[0].Reason)
	assert.Equal(t, "titles are public URLs", report.Accepted[1].Reason)
}
