package lint_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/services/internal/testdb"
	"github.com/partywall/partywall/services/wall/internal/lint"
)

func TestCascades(t *testing.T) {
	const (
		kinds = `CREATE TABLE groups (id int PRIMARY KEY); CREATE TABLE kinds (id int PRIMARY KEY, up int REFERENCES groups ON DELETE CASCADE);
			ALTER TABLE docs ADD kind int CONSTRAINT k REFERENCES kinds ON DELETE SET NULL;`
		across = "cascade-across-tenants k ON public.docs"
		pages  = `ALTER TABLE docs ADD project_id uuid, ADD UNIQUE (tenant_id, id), ADD UNIQUE (tenant_id, project_id, id);
			CREATE TABLE pages (tenant_id uuid, project_id uuid, doc int); CALL wall('pages');`
		link      = `ALTER TABLE pages ADD CONSTRAINT k FOREIGN KEY (tenant_id, doc) REFERENCES docs (tenant_id, id) `
		byProject = ` AS RESTRICTIVE USING (project_id = ANY ((SELECT partywall.app_project_ids())::uuid[]));`
		needs     = ` AS RESTRICTIVE FOR DELETE USING ((SELECT partywall.app_has_permission('pages:write')));`
		past      = "cascade-past-rights k ON public.pages"
	)
	check(t, []fixture{
		finds("from a shared table", kinds+`GRANT DELETE ON kinds TO partywall_app`, across),
		finds("from further up", kinds+`GRANT DELETE ON groups TO partywall_app`, across),
		finds("through a view", kinds+`CREATE VIEW v AS TABLE kinds; GRANT DELETE ON v TO partywall_app`, across),
		finds("a new key", `ALTER TABLE docs ADD CONSTRAINT k FOREIGN KEY (country) REFERENCES countries ON UPDATE CASCADE`, across),
		finds("another kind of context", kinds+`GRANT DELETE ON kinds TO partywall_app;
			ALTER POLICY partywall_tenant ON docs USING (tenant_id = current_setting('my.tenant')::uuid)`, across),
		clean("from a table whose rows cannot be deleted", kinds+`GRANT SELECT, UPDATE ON kinds TO partywall_app`),
		finds("into projects", pages+`CREATE POLICY p ON pages`+byProject+link+`ON DELETE CASCADE`, past),
		finds("into other projects", pages+`CREATE POLICY p ON pages`+byProject+`CREATE POLICY p ON docs`+byProject+link+`ON DELETE SET NULL (doc)`, past),
		clean("within a project", pages+`CREATE POLICY p ON pages`+byProject+`CREATE POLICY p ON docs`+byProject+
			`ALTER TABLE pages ADD FOREIGN KEY (tenant_id, project_id, doc) REFERENCES docs (tenant_id, project_id, id) ON DELETE CASCADE`),
		clean("a new key that project rows follow", pages+`CREATE POLICY p ON pages`+byProject+link+`ON UPDATE CASCADE`),
		finds("past a permission", pages+`CREATE POLICY p ON pages`+needs+link+`ON DELETE CASCADE`, past),
		clean("with the same permission", pages+`CREATE POLICY p ON pages`+needs+`CREATE POLICY p ON docs`+needs+link+`ON DELETE CASCADE`),
	})
}

func TestARebuiltKeyStaysTheReplicaIdentity(t *testing.T) {
	db := newApplication(t)
	db.asOwner(`ALTER TABLE docs ALTER title SET NOT NULL, ADD CONSTRAINT titles UNIQUE (title); ALTER TABLE docs REPLICA IDENTITY USING INDEX titles`)
	db.asOwner(db.lint().Findings[0].Text)
	assert.True(t, testdb.Value[bool](db.Database, `SELECT indisreplident AND indnatts = 2 FROM pg_index WHERE indexrelid = 'titles'::regclass`))
}

func TestAContextThatAPlanWouldKeepIsFound(t *testing.T) {
	const (
		f   = `CREATE FUNCTION mine() RETURNS uuid LANGUAGE plpgsql IMMUTABLE AS $$ BEGIN RETURN current_setting('app.tenant_id'); END $$;`
		may = `CREATE FUNCTION may(uuid) RETURNS boolean IMMUTABLE RETURN $1 = current_setting('app.tenant_id')::uuid;`
	)
	check(t, []fixture{
		finds("in a policy", f+`ALTER POLICY partywall_tenant ON docs USING (tenant_id = (SELECT mine()))`, "immutable-context public.mine()"),
		clean("in no policy", f),
		clean("called for each row", may+`ALTER POLICY partywall_tenant ON docs USING (may(tenant_id))`),
	})
}

func TestNotesFailNothingAndTheirFixesRemoveThem(t *testing.T) {
	db := connect(t, testdb.New(t))
	withoutStrictLogin := func() lint.Report {
		schema, server := db.read()
		delete(schema.Roles, strictLogin)
		return lint.Run(schema, server, lint.Logins{})
	}
	for sql, want := range map[string]string{
		`CREATE TABLE kinds (id int PRIMARY KEY); ALTER TABLE docs ADD kind int CONSTRAINT k REFERENCES kinds ON DELETE CASCADE`: "cascade-across-tenants k ON public.docs",

		`CREATE FUNCTION t() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = '' AS 'BEGIN END';
		 CREATE TRIGGER t AFTER INSERT ON docs EXECUTE FUNCTION t()`: "trigger-bypasses-rls public.t()",

		`CREATE FUNCTION f(text) RETURNS boolean LEAKPROOF RETURN true`: "leakproof-function public.f(text)",

		`GRANT INSERT ON countries TO partywall_app; COMMENT ON TABLE countries IS 'partywall:allow undeclared-table shared';
		 CREATE POLICY p ON docs AS RESTRICTIVE USING (country IN (SELECT code FROM countries))`: "policy-trusts-open-table p ON public.docs",

		`ALTER TABLE docs ALTER tenant_id DROP NOT NULL;
		 ALTER POLICY partywall_tenant ON docs USING (tenant_id IS NULL OR tenant_id = (SELECT partywall.app_member_tenant_id()))`: "writable-common-rows partywall_tenant ON public.docs",

		`CREATE POLICY p ON docs AS RESTRICTIVE USING (tenant_id = partywall.app_member_tenant_id() AND partywall.app_has_permission('a:b'))
		 WITH CHECK (author = ANY (partywall.app_project_ids('a:b')))`: "policy-per-row p ON public.docs",
	} {
		db.asOwner(blankSlate + application + `REVOKE ALL ON countries FROM PUBLIC`)
		db.Exec(sql)
		report := withoutStrictLogin()
		assert.Empty(t, report.Findings, sql)
		require.Equal(t, []string{want}, summary(report.Notes))
		db.Exec(report.Notes[0].Text)
		report = withoutStrictLogin()
		assert.Empty(t, append(report.Findings, report.Notes...), "after the fix of %s", want)
	}
}
