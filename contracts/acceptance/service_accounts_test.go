package acceptance_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func TestAKeyActsAsAMemberOfItsOwnTenantOnly(t *testing.T) {
	t.Parallel()
	owner, other := stack.NewTenant(t), stack.NewTenant(t)
	role := owner.NewRole("audit:read", "authz:check", "roles:write")
	robot := owner.NewRobot(role)
	keys := owner.Get(robot.Path + "/keys").Want(200)
	assert.Empty(t, keys.Text("items.0.last_used_at"))
	assert.Equal(t, robot.Key[:9], keys.Text("items.0.prefix"))
	assert.False(t, stack.Stores(t, robot.Key[9:]))

	assert.True(t, robot.Can("audit:read"))
	assert.True(t, robot.Post("/authz/check", object{"permission": "roles:read", "user_id": owner.UserID}).Want(200).JSON("allowed").Bool())
	assert.Equal(t, []string{robot.ID, owner.TenantID}, robot.In(owner.TenantID).Get("/authz/context").Want(200).Texts("[user_id,tenant_id]"))
	robot.NewRole()
	assert.Equal(t, robot.ID, robot.Get("/audit").Want(200).Text("items.0.actor_user_id"))
	assert.True(t, harness.Value[bool](t, stack, `
		WITH context AS MATERIALIZED (SELECT partywall.set_app_context($1, $2)) SELECT partywall.app_has_permission('audit:read') FROM context`,
		robot.ID, owner.TenantID))
	used := owner.Get(robot.Path + "/keys").Text("items.0.last_used_at")
	require.NotEmpty(t, used)
	robot.Get("/auth/me").Want(200)
	assert.Equal(t, used, owner.Get(robot.Path+"/keys").Text("items.0.last_used_at"), "not a write on each request")

	robot.In(other.TenantID).Get("/audit").WantError(403, "NOT_A_MEMBER")
	robot.At(stack.Replica(t, "tenancy", "TENANT_CREATION=anyone").URL).Post("/tenants", object{"name": "x", "slug": "x"}).WantError(403, "FORBIDDEN")
	robot.Get("/auth/sessions").WantError(403, "FORBIDDEN")
	email := owner.Get("/members/" + robot.ID).Want(200).Text("email")
	other.Post("/members", object{"email": email, "role_id": other.RoleID("Member")}).WantInvalid("email")
	owner.Post("/auth/password/forgot", object{"email": email}).WantInvalid("email")
	_, err := stack.Admin.Exec(t.Context(), `INSERT INTO partywall.memberships (tenant_id, user_id) VALUES ($1, $2)`, other.TenantID, robot.ID)
	require.ErrorContains(t, err, "belongs to one tenant")
	for _, foreign := range []harness.Answer{
		other.Get(robot.Path + "/keys"), other.Post(robot.Path+"/keys", nil), other.Delete(robot.Path + "/keys/" + robot.KeyID), other.Delete(robot.Path),
	} {
		foreign.WantError(404, "NOT_FOUND")
	}

	assert.Equal(t, []string{owner.Email}, owner.Get("/members").Texts("items.#.email"))
	owner.Patch("/members/"+robot.ID, object{"role_ids": []string{owner.RoleID("Member")}}).Want(200)
	assert.False(t, robot.Can("audit:read"))
	assert.Equal(t, []string{"Member"}, owner.Get("/service-accounts").Want(200).Texts("items.#.role.name"))
	owner.Delete(robot.Path + "/keys/" + robot.KeyID).Want(204)
	owner.Delete(robot.Path).Want(204)
	assert.Subset(t, events(owner), []string{"service_account.created", "api_key.created", "api_key.revoked", "service_account.deleted"})
}

func TestAKeyIsNoWayToEscalate(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	manager, admin := owner.NewMember(owner.NewRole("service_accounts:write")), owner.NewMember(owner.RoleID("Admin"))
	strong, owning := owner.NewRobot(owner.RoleID("Admin")), owner.NewRobot(owner.RoleID("Owner"))
	for _, refused := range []harness.Answer{
		manager.Post("/service-accounts", object{"name": "Strong", "role_id": owner.RoleID("Admin")}),
		manager.Post(strong.Path+"/keys", nil),
		manager.Delete(strong.Path + "/keys/" + strong.KeyID),
		manager.Delete(strong.Path),
		admin.Post(owning.Path+"/keys", nil),
	} {
		refused.WantError(403, "ESCALATION")
	}
	owner.NewMember(owner.NewRole("members:write")).Delete("/members/"+owner.NewRobot(owner.NewRole()).ID).WantError(403, "FORBIDDEN")

	project, seated := owner.NewProject(), owner.NewRobot(owner.NewRole())
	owner.Put("/projects/"+project+"/members/"+seated.ID, object{"role_id": owner.RoleID("Admin")}).Want(204)
	for _, status := range []string{"active", "archived"} {
		owner.Patch("/projects/"+project, object{"status": status}).Want(200)
		manager.Post(seated.Path+"/keys", nil).WantError(403, "ESCALATION")
		admin.Post(seated.Path+"/keys", nil).Want(201)
	}
	owner.Post("/service-accounts/"+admin.UserID+"/keys", nil).WantError(404, "NOT_FOUND")
	owner.Delete("/service-accounts/"+admin.MemberID).WantError(404, "NOT_FOUND")
	owner.Post("/tenant/leave", nil).WantError(409, "LAST_OWNER")
	owning.Delete(owner.Path()).WantError(409, "LAST_OWNER")
}

func TestAKeyExpires(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	robot := owner.NewRobot(owner.RoleID("Admin"))
	owner.Post(robot.Path+"/keys", object{"expires_at": "2001-01-01T00:00:00Z"}).WantInvalid("expires_at")
	expiry := time.Now().Add(5 * time.Second)
	brief := robot.Bearing(owner.Post(robot.Path+"/keys", object{"expires_at": expiry}).Want(201).Text("key"))
	brief.Get("/roles").Want(200)

	time.Sleep(time.Until(expiry))
	brief.Get("/roles").WantError(401, "INVALID_TOKEN")

	// A replica remembers whose a key is, and so does not see its end brought forward until it reads the grants.
	uncached := robot.At(stack.Replica(t, "tenancy", "REDIS_URL=").URL)
	uncached.Get("/roles").Want(200)
	stack.SQL(t, `UPDATE partywall.api_keys SET expires_at = now() WHERE id = $1`, robot.KeyID)
	uncached.Get("/roles").WantError(401, "UNAUTHENTICATED")
}
