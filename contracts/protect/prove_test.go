package protect_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// having lists the checks of a report's first table that had a verdict, as "across verb".
func having(report harness.Result, verdict string) string {
	var found []string
	for _, check := range gjson.Get(report.Stdout, `tables.0.checks.#(verdict=="`+verdict+`")#`).Array() {
		found = append(found, check.Get("across").String()+" "+check.Get("verb").String())
	}
	return strings.Join(found, ", ")
}

func TestProveFindsEachBreakAndChangesNothing(t *testing.T) {
	s := newShop(t, notes)
	s.adopt("shop.notes", "--project")
	s.acme.NewProject()
	s.acme.NewMember(s.acme.RoleID("Member"))
	const contents = `SELECT string_agg(n::text, ' ' ORDER BY id) || (SELECT last_value FROM shop.notes_id_seq) FROM shop.notes n`
	before := s.truth(contents)
	const noTenant = `ALTER POLICY partywall_tenant ON shop.notes USING (true); `

	for _, c := range []struct{ damage, leaks, fault string }{
		{damage: `DROP POLICY partywall_read ON shop.notes`, leaks: "projects read"},
		{damage: `DROP POLICY partywall_insert ON shop.notes`, leaks: "projects insert"},
		{damage: `DROP POLICY partywall_update ON shop.notes`, leaks: "projects update"},
		{damage: `DROP POLICY partywall_delete ON shop.notes`, leaks: "projects delete"},
		{damage: `DROP TRIGGER partywall_keep_project_id ON shop.notes`, leaks: "projects move"},
		{damage: noTenant + `DROP TRIGGER partywall_keep_tenant_id ON shop.notes`, leaks: "tenants move"},
		{damage: noTenant + `ALTER POLICY partywall_delete ON shop.notes USING (partywall.app_member_tenant_id() IS NOT NULL)`, leaks: "tenants delete, projects delete"},
		{damage: `ALTER POLICY partywall_tenant ON shop.notes USING (tenant_id = partywall.app_current_tenant_id()); DROP POLICY partywall_read ON shop.notes`,
			leaks: "tenants read, projects read"},
		{damage: `ALTER POLICY partywall_read ON shop.notes USING (coalesce(project_id = ANY (nullif(current_setting('app.project_ids', true), '')::uuid[]), true))`,
			leaks: "projects read"},
		{damage: `DROP POLICY partywall_tenant ON shop.notes`, fault: "has lost the restrictive policy"},
		{damage: `ALTER TABLE shop.notes NO FORCE ROW LEVEL SECURITY`, fault: "does not force"},
		{damage: `ALTER TABLE shop.notes DISABLE ROW LEVEL SECURITY; DROP POLICY partywall_tenant ON shop.notes`, fault: "has row-level security off",
			leaks: "tenants read, tenants insert, tenants update, tenants delete, projects read, projects insert, projects update, projects delete"},
	} {
		s.damage(c.damage)
		report := stack.CLI(t, "prove", "--json").Want(t, 1)
		assert.Equal(t, c.leaks, having(report, "leak"), c.damage)
		assert.Contains(t, gjson.Get(report.Stdout, "tables.0.faults").Raw, c.fault, c.damage)
		s.protect("shop.notes")
	}
	s.requireSound()
	assert.Equal(t, before, s.truth(contents))
}

func TestProveSaysWhereItCouldNotTell(t *testing.T) {
	s := newShop(t, notes+`DELETE FROM shop.notes; ALTER TABLE shop.notes ADD code text NOT NULL CHECK (code = 'ok')`)
	assert.Contains(t, stack.CLI(t, "prove").Want(t, 1).Stderr, "no table is protected")
	s.protect("shop.notes", "--project")
	assert.Empty(t, having(stack.CLI(t, "prove", "--json").Want(t, 0), "held"))
	assert.Contains(t, stack.CLI(t, "prove", "--strict").Want(t, 1).Stdout, "too little data: no active tenant's Owner sees a row, and a row could not be made")

	s.app.do(as(s.acme), `INSERT INTO shop.notes (code) VALUES ('ok')`)
	assert.Equal(t, "projects read, projects insert, projects update, projects move, projects delete", having(stack.CLI(t, "prove", "--json").Want(t, 0), "unknown"))
	assert.Contains(t, stack.CLI(t, "prove").Stdout, "has a second project")
}

func TestProveTellsOfALoginThatTheWallDoesNotBind(t *testing.T) {
	_, bypassing := newLogin(t, "BYPASSRLS IN ROLE partywall_app")
	_, stranger := newLogin(t, "")
	newShop(t, notes).adopt("shop.notes")
	prove := func(address string) harness.Result {
		return harness.Run(t, "partywall", stack.Environ("APP_DATABASE_URL="+address, "STRICT_APP_DATABASE_URL="), "prove")
	}
	assert.Contains(t, prove(bypassing).Want(t, 1).Stdout, "LEAK shop.notes, across tenants: a query with no context could read")
	assert.Contains(t, prove(stranger).Want(t, 1).Stderr, "must be in partywall_app")
	assert.Contains(t, prove(strings.Replace(bypassing, "/partywall?", "/postgres?", 1)).Want(t, 1).Stderr, "the same database")
	prove("").Want(t, 2)
}

func TestProveTriesATableThatWasWalledByHand(t *testing.T) {
	s := newShop(t, `CREATE TABLE shop.notes (tenant_id uuid, project_id uuid);
		ALTER TABLE shop.notes ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
		CREATE POLICY partywall_tenant ON shop.notes AS RESTRICTIVE USING (tenant_id = (SELECT partywall.app_member_tenant_id()));
		CREATE POLICY projects ON shop.notes USING (project_id = ANY (partywall.app_project_ids()));
		GRANT USAGE ON SCHEMA shop TO partywall_app; GRANT SELECT, INSERT, UPDATE, DELETE ON shop.notes TO partywall_app`)
	s.app.do(as(s.acme, s.acme.NewProject()), `INSERT INTO shop.notes SELECT partywall.app_current_tenant_id(), partywall.app_current_project_id()`)
	assert.Equal(t, "projects move", having(stack.CLI(t, "prove", "--json").Want(t, 1), "leak"))
}
