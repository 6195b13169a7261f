package acceptance_test

import (
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func TestAuditSearch(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	admin := owner.NewMember(owner.RoleID("Admin"))
	role := admin.Post("/roles", object{"name": `100% "sure"`}).Want(201).Text("id")
	admin.Patch("/roles/"+role, object{"name": "a_b"}).Want(200)
	owner.Delete("/roles/" + role).Want(204)
	all := []string{"role.deleted", "role.updated", "role.created", "member.created", "tenant.created"}
	require.Equal(t, all, allPages(owner.Client, "/audit?limit=2", "action"))
	updatedAt := url.QueryEscape(owner.Get("/audit").Text("items.1.created_at"))

	for query, want := range map[string][]string{
		"action=role.updated":                    all[1:2],
		"entity_type=member":                     all[3:4],
		"entity_id=" + role:                      all[:3],
		"actor_user_id=" + admin.UserID:          all[1:3],
		"since=" + updatedAt:                     all[:2],
		"until=" + updatedAt:                     all[2:],
		"q=%25":                                  all[1:3],
		"q=%22SURE%22":                           all[1:3],
		"entity_type=role&q=_":                   all[:2],
		"action=role.created&entity_type=member": {},
	} {
		assert.Equal(t, want, owner.Get("/audit?"+query).Want(200).Texts("items.#.action"), query)
	}
}

func TestNoChangeCommitsWithoutItsEvent(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	role, spare, basic := owner.NewRole("audit:read"), owner.NewRole(), owner.RoleID("Member")
	kim, slug := owner.NewMember(role, basic), harness.Unique("t")
	project, super, robot := owner.NewProject(), stack.NewSuperUser(t), owner.NewRobot(role)
	state := func() (all string) {
		for _, path := range []string{
			"/members", "/roles", "/tenant", "/projects", "/projects/" + project + "/members", "/invitations", "/service-accounts", "/webhooks", robot.Path + "/keys",
		} {
			all += owner.Get(path).Want(200).Raw
		}
		return all
	}
	before := state()

	stack.SQL(t, `ALTER TABLE partywall.audit_log ADD CONSTRAINT sabotage
		CHECK (tenant_id IS NULL OR request_id IS DISTINCT FROM 'sabotaged') NOT VALID`)
	doomed := owner.With("X-Request-ID", "sabotaged")
	for _, failed := range []harness.Answer{
		doomed.Post("/roles", object{"name": "New"}),
		doomed.Patch("/roles/"+role, object{"permission_codes": []string{}}),
		doomed.Delete("/roles/" + spare),
		doomed.Post("/members", object{"email": harness.NewEmail(), "password": harness.Password, "role_id": role}),
		doomed.Patch(kim.Path(), object{"role_ids": []string{spare}}),
		doomed.Put(kim.RolePath(spare), nil),
		doomed.Delete(kim.RolePath(role)),
		doomed.Delete(kim.Path()),
		doomed.Bearing(kim.Token).Post("/tenant/leave", nil),
		doomed.Post("/invitations", object{"email": harness.NewEmail(), "role_id": role}),
		doomed.Post("/service-accounts", object{"name": "New", "role_id": role}),
		doomed.Post(robot.Path+"/keys", object{}),
		doomed.Delete(robot.Path + "/keys/" + robot.KeyID),
		doomed.Post("/webhooks", object{"url": "http://127.0.0.1", "is_active": false}),
		doomed.Patch("/tenant", object{"name": "New"}),
		doomed.Post("/tenant/archive", nil),
		doomed.Post("/projects", object{"name": "New", "slug": "new"}),
		doomed.Patch("/projects/"+project, object{"status": "archived"}),
		doomed.Put(kim.SeatPath(project), object{"role_id": role}),
		doomed.Bearing(super.Token).Post("/platform/tenants/"+owner.TenantID+"/archive", nil),
		doomed.Bearing(super.Token).Post("/platform/tenants/"+owner.TenantID+"/join", object{"reason": "support"}),
		doomed.Bearing(super.Token).Patch("/platform/users/"+kim.UserID, object{"is_active": false}),
		bootstrap(doomed.With("X-Bootstrap-Token", harness.BootstrapToken), slug, harness.NewEmail(), harness.Password),
	} {
		assert.NotContains(t, failed.WantError(500, "INTERNAL").Raw, "sabotage", "the database's words stay in the log")
	}
	assert.Equal(t, before, state())
	assert.Zero(t, harness.Value[int](t, stack, `SELECT count(*) FROM partywall.tenants WHERE slug = $1`, slug))
}
