package protect_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// linted lists one part of a report of lint's, as "rule object".
func linted(report harness.Result, part string) (found []string) {
	for _, finding := range gjson.Get(report.Stdout, part).Array() {
		found = append(found, finding.Get("rule").String()+" "+finding.Get("object").String())
	}
	return found
}

// mend expects findings of some rules, runs every fix as it is printed, as the owner with the guard on, and expects no finding to be left.
func (s shop) mend(rules ...string) {
	s.t.Helper()
	s.mendWith(nil, rules...)
}

func (s shop) mendWith(flags []string, rules ...string) {
	s.t.Helper()
	lint := append([]string{"lint", "--json"}, flags...)
	var found, fixes []string
	for _, finding := range gjson.Get(stack.CLI(s.t, lint...).Want(s.t, 1).Stdout, "findings").Array() {
		fix := finding.Get("fix").String()
		if found = append(found, finding.Get("rule").String()); slices.Contains(fixes, fix) {
			continue
		}
		if fixes = append(fixes, fix); finding.Get("fix_kind").String() == "sql" {
			_, err := s.owner.conn.Exec(s.t.Context(), fix)
			require.NoError(s.t, err, fix)
			continue
		}
		partywall, err := harness.Command("partywall", stack.Environ())
		require.NoError(s.t, err)
		shell := exec.CommandContext(s.t.Context(), "sh", "-c", `"$0"`+strings.TrimPrefix(fix, "partywall"), partywall.Path)
		shell.Env = partywall.Env
		output, err := shell.CombinedOutput()
		require.NoError(s.t, err, "%s: %s", fix, output)
	}
	assert.Equal(s.t, rules, slices.Compact(found))
	stack.CLI(s.t, lint...).Want(s.t, 0)
}

func TestLintsFixesRunWithTheGuardOn(t *testing.T) {
	s := newShop(t, ordersAndLines+`CREATE TABLE shop.events (day int) PARTITION BY LIST (day); CREATE TABLE shop.events_1 PARTITION OF shop.events FOR VALUES IN (1)`)
	s.adopt("shop.orders")
	s.protect("shop.lines", "--from-parent", "order_id")
	s.adopt("shop.events")
	for _, c := range []struct{ damage, rules string }{
		{`ALTER POLICY partywall_tenant ON shop.orders USING (true); ALTER TABLE shop.orders NO FORCE ROW LEVEL SECURITY`, "drift rls-not-forced always-true-policy"},
		{`DROP POLICY partywall_tenant ON shop.events_1; ALTER TABLE shop.lines DISABLE ROW LEVEL SECURITY`, "drift rls-off always-true-policy"},
		{`ALTER TABLE shop.orders DISABLE TRIGGER partywall_keep_tenant_id`, "drift"},
		{`CREATE TABLE shop.base (); ALTER TABLE shop.orders INHERIT shop.base`, "drift"},
		{`ALTER TABLE shop.lines ADD returned_in bigint REFERENCES shop.orders (id), ADD code text UNIQUE`, "unique-without-tenant foreign-key-without-tenant"},
		{`ALTER TABLE shop.orders ADD ref text UNIQUE; ALTER TABLE shop.lines ADD ref text REFERENCES shop.orders (ref)`, "unique-without-tenant foreign-key-without-tenant"},
		{`ALTER TABLE shop.orders ADD place int UNIQUE DEFERRABLE; GRANT TRUNCATE ON shop.orders TO partywall_app`, "truncate-grant unique-without-tenant"},
	} {
		s.damage(c.damage)
		s.mend(strings.Fields(c.rules)...)
	}

	s.owner.do(nobody, `CREATE TABLE shop.events_2 PARTITION OF shop.events FOR VALUES IN (2); GRANT SELECT ON shop.events_2 TO partywall_app`)
	s.mend("drift", "open-partition")
	s.app.do(as(s.acme), `SELECT FROM shop.events_2`)
	assert.Equal(t, "3", s.app.do(as(s.acme), `SELECT count(*) FROM shop.lines`))
}

func TestLintsFixesLeaveFunctionsAndViewsWorking(t *testing.T) {
	s := newShop(t, notes+`CREATE TABLE shop.words (id int, word text, secret text); INSERT INTO shop.words VALUES (1, 'one', 'hush');
		CREATE FUNCTION shop.tally() RETURNS bigint LANGUAGE plpgsql SECURITY DEFINER AS 'BEGIN RETURN (SELECT count(*) FROM notes); END';
		CREATE VIEW shop.worded AS SELECT title, word FROM shop.notes JOIN shop.words USING (id); GRANT SELECT ON shop.worded TO partywall_app`)
	s.adopt("shop.notes")
	s.mend("owner-rights-view", "definer-search-path", "definer-public")
	assert.Equal(t, "2,one", s.app.do(as(s.acme), `SELECT shop.tally(); SELECT word FROM shop.worded`))
	assert.Equal(t, "0", s.app.do(as(s.globex), `SELECT shop.tally(); SELECT word FROM shop.worded`))
	s.app.mustFail(as(s.acme), refused, `SELECT secret FROM shop.words`)
}

func TestLintNamesAKeyToASharedTableThatWasAddedLater(t *testing.T) {
	s := newShop(t, notes+`CREATE TABLE shop.kinds (id int PRIMARY KEY); INSERT INTO shop.kinds VALUES (1); GRANT SELECT, DELETE ON shop.kinds TO partywall_app`)
	s.adopt("shop.notes")
	s.psql(`ALTER TABLE shop.notes ADD kind int DEFAULT 1 REFERENCES shop.kinds ON DELETE CASCADE`)
	s.mend("cascade-across-tenants")
	s.app.mustFail(scope{s.globex.UserID, s.acme.TenantID, nil}, refused, `DELETE FROM shop.kinds`)
	s.requireSound()
}

func TestLintNamesAKeyWhoseActionReachesIntoProjects(t *testing.T) {
	s := newShop(t, `CREATE TABLE shop.folders (id serial PRIMARY KEY); INSERT INTO shop.folders DEFAULT VALUES;
		CREATE TABLE shop.notes (folder_id int REFERENCES shop.folders ON DELETE CASCADE); INSERT INTO shop.notes VALUES (1);
		CREATE TABLE shop.visits (folder_id int REFERENCES shop.folders ON DELETE SET NULL) PARTITION BY HASH (folder_id);
		CREATE TABLE shop.visits_0 PARTITION OF shop.visits FOR VALUES WITH (MODULUS 1, REMAINDER 0); INSERT INTO shop.visits VALUES (1)`)
	s.adopt("shop.folders")
	s.adopt("shop.notes", "--project")
	s.adopt("shop.visits", "--project")
	assert.Equal(t, []string{"cascade-past-rights notes_folder_id_fkey ON shop.notes", "cascade-past-rights visits_folder_id_fkey ON shop.visits"},
		linted(stack.CLI(t, "lint", "--json"), "findings"))
	s.mend("cascade-past-rights")
	s.app.mustFail(as(s.acme.NewMember(s.acme.RoleID("Member"))), unknownKey, `DELETE FROM shop.folders`)
	s.app.do(as(s.acme), `DELETE FROM shop.notes; DELETE FROM shop.visits; DELETE FROM shop.folders`)
}

func TestAWallFileClosesTheWorld(t *testing.T) {
	login, address := newLogin(t, "")
	s := newShop(t, notes+`CREATE TABLE shop.plans (tenant_id uuid, name text UNIQUE); GRANT SELECT ON shop.plans TO partywall_app`)
	file := filepath.Join(t.TempDir(), "wall.yaml")
	apply := func(more string) {
		text := "default_tenant: " + s.acme.TenantSlug + "\nschemas: [shop]\ntables:\n  notes: tenant\n  plans: shared\n" + more
		require.NoError(t, os.WriteFile(file, []byte(text), 0o600))
		stack.CLI(t, "wall", "apply", file).Want(t, 0)
	}
	apply("")
	s.requireSound()
	assert.Contains(t, stack.CLI(t, "lint").Stdout, "Nothing is wrong.", "a shared table may have a tenant_id")

	undeclared := []string{"undeclared-table shop.visits"}
	s.owner.do(nobody, `CREATE TABLE shop.visits (account_id int); GRANT SELECT ON shop.visits TO `+login)
	assert.Equal(t, undeclared, linted(stack.CLI(t, "lint", "--json").Want(t, 0), "notes"))
	assert.Equal(t, undeclared, linted(harness.Run(t, "partywall", stack.Environ("APP_DATABASE_URL="+address), "lint", "--json").Want(t, 1), "findings"))
	s.owner.do(nobody, `GRANT SELECT ON shop.visits TO partywall_app`)
	assert.Equal(t, undeclared, linted(stack.CLI(t, "lint", "--json").Want(t, 1), "findings"))
	assert.Contains(t, stack.CLI(t, "prove").Want(t, 0).Stdout, "Neither protected nor declared shared, and not tried: shop.visits")
	stack.CLI(t, "prove", "--strict").Want(t, 1)

	apply("  visits: tenant\n")
	s.requireSound()
}
