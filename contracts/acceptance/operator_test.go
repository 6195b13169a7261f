package acceptance_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func TestTheCommandLineOnboardsAndRestoresAccess(t *testing.T) {
	t.Parallel()
	own := harness.Start(t)
	run := func(status int, args ...string) harness.Result { return own.CLI(t, args...).Want(t, status) }
	signIn := func(email string, result harness.Result) harness.Client {
		answer := own.Anonymous(t).Login(email, gjson.Get(result.Stdout, "password").String()).Want(200)
		return own.Anonymous(t).Bearing(answer.Text("token")).In(answer.Text("tenants.0.id"))
	}

	assert.Contains(t, run(1, "tenant", "create", "acme", "--owner", "ada@acme.test").Stderr, "partywall user create")
	created := run(0, "user", "create", "Ada@acme.test", "--json")
	run(1, "user", "create", "ada@acme.test")
	run(2, "user", "create", "not an email")
	run(2, "user", "set-password", "ada@acme.test", "--password-stdin")
	run(0, "tenant", "create", "acme", "--owner", "ada@acme.test", "--external-id", "ENTRA-1")
	assert.Contains(t, run(0, "tenant", "show", "entra-1").Stdout, "acme")
	run(1, "tenant", "show", "")
	ada := signIn("ada@acme.test", created)
	ada.Post("/members", object{"email": "kim@acme.test", "password": harness.Password, "role_id": ada.RoleID("Member")}).Want(201)

	// Everyone is locked out: no super user, the only Owner disabled, the tenant archived, sign-in throttled.
	assert.Contains(t, run(1, "user", "disable", "ada@acme.test").Stderr, "only Owner of acme")
	run(0, "user", "disable", "ada@acme.test", "--force")
	run(0, "tenant", "archive", "acme")
	for range 10 {
		ada.Login("kim@acme.test", "not the password").Want(401)
	}
	assert.Contains(t, run(1, "doctor", "--repair").Stdout, "partywall tenant add-owner acme")

	run(1, "tenant", "add-owner", "acme", "ada@acme.test")
	assert.Contains(t, run(1, "user", "promote", "kim@acme.test").Stderr, "set-password")
	run(1, "tenant", "create", "globex", "--owner", "kim@acme.test")
	reset := run(0, "user", "set-password", "kim@acme.test", "--json")
	run(0, "user", "promote", "kim@acme.test")
	for range 2 {
		run(0, "tenant", "add-owner", "acme", "kim@acme.test", "--reason", "Ada has left")
	}
	run(0, "tenant", "restore", "acme")
	run(0, "user", "enable", "ada@acme.test")
	run(0, "doctor")

	kim := signIn("kim@acme.test", reset)
	kim.Login("kim@acme.test", harness.Password).Want(401)
	assert.Equal(t, []string{"member.enabled", "tenant.restored", "member.made_owner", "tenant.archived", "member.disabled", "tenant.created"},
		kim.Get("/audit").Want(200).Texts(`items.#(actor_type=="operator")#.action`))
	assert.Equal(t, []string{"operator"}, kim.Get("/platform/audit?action=user.password_set").Want(200).Texts("items.#.actor_type"))
	assert.Equal(t, `[["kim@acme.test",true,true]]`, gjson.Get(run(0, "user", "list", "kim", "--json").Stdout, "#.[email,is_verified,is_super_user]").Raw)
	assert.Regexp(t, `acme +true +false`, run(0, "user", "show", "kim@acme.test").Stdout)
	assert.Contains(t, run(0, "tenant", "list").Stdout, "ENTRA-1")
	assert.Contains(t, harness.Run(t, "partywall", []string{"DATABASE_URL=" + own.Env["APP_DATABASE_URL"]}, "doctor").Want(t, 1).Stderr, "migrate up")
}

func TestDoctorRepairsInAnOrderThatWorks(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	kim := owner.NewMember(owner.RoleID("Member"))
	damage(t, stack, owner, loseMembers+loseProjects+`DELETE FROM partywall.roles WHERE tenant_id = $1 AND name = 'Member'`)
	all := `["system_role_drift","member_without_role","missing_default_project"]`

	assert.JSONEq(t, all, gjson.Get(stack.CLI(t, "doctor", "--tenant", owner.TenantSlug, "--json").Want(t, 1).Stdout, "tenants.0.findings.#.id").Raw)
	owner.Post("/diagnostics/member_without_role/repair", object{"action": "assign_member_role"}).WantError(409, "CONFLICT")
	assert.False(t, kim.Can("tenants:read"))
	assert.JSONEq(t, all, gjson.Get(stack.CLI(t, "doctor", "--tenant", owner.TenantSlug, "--json", "--repair").Want(t, 0).Stdout, "tenants.0.repaired").Raw)
	assert.True(t, kim.Can("tenants:read"))
}
