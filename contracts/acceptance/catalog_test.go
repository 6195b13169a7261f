package acceptance_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

const documents = `
permissions:
  - {code: "doc:read", description: Read}
  - {code: "doc:write"}
roles:
  - {name: Editor, sort_order: 10, permissions: ["doc:read", "doc:write"]}
  - {name: Reader, sort_order: 20, permissions: ["doc:read"]}
`

func applyCatalog(t testing.TB, s *harness.Stack, content string, flags ...string) harness.Result {
	file := filepath.Join(t.TempDir(), "catalog.yaml")
	require.NoError(t, os.WriteFile(file, []byte(content), 0o600))
	return s.CLI(t, append([]string{"catalog", "apply", file}, flags...)...)
}

func codesOf(c harness.Client, role string) []string {
	return c.Get("/roles/" + c.RoleID(role)).Want(200).Texts("permission_codes")
}

func TestACatalogueReachesEveryTenant(t *testing.T) {
	t.Parallel()
	own := harness.Start(t)
	before, clashing := own.NewTenant(t), own.NewTenant(t)
	clashing.Post("/roles", object{"name": "editor"}).Want(201)
	everything := func() string {
		return harness.Value[string](t, own, `SELECT concat((SELECT count(*) FROM partywall.audit_log), (SELECT array_agg(p) FROM partywall.permissions p))`)
	}

	untouched := everything()
	plan := applyCatalog(t, own, documents, "--dry-run").Want(t, 0).Stdout
	assert.Contains(t, plan, "+ role Editor\n    sort_order: 10\n    + doc:read\n    + doc:write\n")
	assert.Contains(t, applyCatalog(t, own, documents+"  - {name: Broken, permissions: [doc:reed]}").Want(t, 1).Stderr, "line 8")
	require.Equal(t, untouched, everything())

	before.At(own.Env["TENANCY_URL"]).Warm(func(c harness.Client) { require.False(t, c.Can("doc:write")) })
	assert.Contains(t, applyCatalog(t, own, documents).Want(t, 0).Stdout, clashing.TenantSlug+` has its own role "editor"`)
	assert.True(t, before.Can("doc:write"))
	assert.Empty(t, codesOf(clashing.Client, "editor"), "a tenant's own role is never widened")
	assert.Equal(t, []string{"catalog.applied", "operator"}, before.Get("/audit").Texts("items.0.[action,actor_type]"))
	for _, owner := range []harness.Person{before, own.NewTenant(t)} {
		assert.Equal(t, []string{"Owner", "Admin", "Editor", "Reader", "Member"}, owner.Get("/roles").Texts("items.#.name"))
		assert.Subset(t, codesOf(owner.Client, "Admin"), []string{"doc:read", "doc:write"})
		assert.Equal(t, []string{"tenants:read"}, codesOf(owner.Client, "Member"))
	}

	applied := everything()
	assert.Contains(t, applyCatalog(t, own, documents).Want(t, 0).Stdout, "Tenants updated: 0 of 3")
	assert.Equal(t, applied, everything())

	// A role that its tenant has edited is that tenant's own; an empty edit is none.
	assert.True(t, before.Patch("/roles/"+before.RoleID("Reader"), object{"name": "Reader"}).Want(200).JSON("from_catalog").Bool())
	clashing.Patch("/roles/"+clashing.RoleID("Reader"), object{"permission_codes": []string{}}).Want(200)
	applyCatalog(t, own, strings.Replace(documents, `["doc:read"]`, `["doc:write"]`, 1)).Want(t, 0)
	assert.Equal(t, []string{"doc:write"}, codesOf(before.Client, "Reader"))
	assert.Empty(t, codesOf(clashing.Client, "Reader"))
	own.CLI(t, "doctor").Want(t, 0)
}

func TestRemovingWhatIsInUseNeedsTheFlag(t *testing.T) {
	t.Parallel()
	own := harness.Start(t)
	owner := own.NewTenant(t)
	applyCatalog(t, own, documents).Want(t, 0)
	editor, custom := owner.NewMember(owner.RoleID("Editor")), owner.NewRole("doc:read", "audit:read")

	withoutReader, _, _ := strings.Cut(documents, "  - {name: Reader")
	applyCatalog(t, own, withoutReader).Want(t, 0)
	assert.NotContains(t, owner.Get("/roles").Texts("items.#.name"), "Reader", "nobody had it")
	refused := applyCatalog(t, own, "permissions: []").Want(t, 1)
	assert.Contains(t, refused.Stdout, "- role Editor\n    in use in tenants: 1")
	assert.Contains(t, refused.Stderr, "--force")

	editor.At(own.Env["TENANCY_URL"]).Warm(func(c harness.Client) { require.True(t, c.Can("doc:write")) })
	applyCatalog(t, own, "permissions: []", "--force").Want(t, 0)
	assert.False(t, editor.Can("doc:write"))
	assert.Equal(t, "Member", owner.Get(editor.Path()).Text("role.name"))
	assert.Equal(t, []string{"audit:read"}, owner.Get("/roles/"+custom).Texts("permission_codes"))
	assert.Equal(t, editor.UserID, owner.Get("/audit?action=catalog.roles_unbound").Text("items.0.before.bindings.0.user_id"))
	assert.Zero(t, harness.Value[int](t, own, `SELECT count(*) FROM partywall.permissions WHERE NOT is_system`))

	for name, roles := range map[string][]string{
		"operations":      {"Owner", "Admin", "Manager", "Operator", "Readonly", "Member"},
		"case-management": {"Owner", "Admin", "Administrator", "Investigator", "Reviewer", "Reporter", "Member"},
	} {
		own.CLI(t, "catalog", "apply", filepath.Join(harness.Root(), "docs", "examples", name+".yaml")).Want(t, 0)
		assert.Equal(t, roles, owner.Get("/roles?q=e&sort=sort_order").Texts(`items.#(name!%"role-*")#.name`))
	}
}

func TestAnInterruptedApplyIsFinishedByTheNext(t *testing.T) {
	t.Parallel()
	own := harness.Start(t)
	own.SQL(t, `INSERT INTO partywall.tenants (id, slug, name) SELECT lpad(n::text, 32, '0')::uuid, 't' || n, 'T' FROM generate_series(1, 250) n`)
	own.SQL(t, `ALTER TABLE partywall.audit_log ADD CONSTRAINT sabotage CHECK (tenant_id <> lpad('250', 32, '0')::uuid)`)
	const editors = `SELECT count(*) FROM partywall.roles WHERE name = 'Editor'`

	assert.Contains(t, applyCatalog(t, own, documents).Want(t, 1).Stderr, "stopped after 200 of 250 tenants")
	assert.Equal(t, 200, harness.Value[int](t, own, editors), "no tenant changed without its event")
	own.SQL(t, `ALTER TABLE partywall.audit_log DROP CONSTRAINT sabotage`)
	assert.Contains(t, applyCatalog(t, own, documents).Want(t, 0).Stdout, "Tenants updated: 50 of 250")
	assert.Equal(t, 250, harness.Value[int](t, own, editors))
}

func BenchmarkCatalogApplyTo10000Tenants(b *testing.B) {
	for b.Loop() {
		b.StopTimer()
		own := harness.Start(b)
		own.SQL(b, `INSERT INTO partywall.tenants (slug, name) SELECT 't' || n, 'T' FROM generate_series(1, 10000) n`)
		b.StartTimer()
		result := own.CLI(b, "catalog", "apply", filepath.Join(harness.Root(), "docs", "examples", "case-management.yaml")).Want(b, 0)
		require.Contains(b, result.Stdout, "Tenants updated: 10000 of 10000")
	}
}
