package acceptance_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func TestASuperUserSeesInsideATenantOnlyByJoining(t *testing.T) {
	t.Parallel()
	super, owner := stack.NewSuperUser(t), stack.NewTenant(t)
	external, tenant := uuid.NewString(), "/platform/tenants/"+owner.TenantID
	owner.Patch("/tenant", object{"external_id": external}).Want(200)
	for _, filter := range []string{"slug=" + owner.TenantSlug, "external_id=" + strings.ToUpper(external), "status=active&q=" + owner.TenantSlug} {
		assert.Equal(t, []string{owner.TenantID}, super.Get("/platform/tenants?"+filter).Want(200).Texts("items.#.id"))
	}
	super.Get("/platform/tenants/"+external).WantError(404, "NOT_FOUND")
	super.In(owner.TenantID).Get("/members").WantError(403, "NOT_A_MEMBER")
	assert.Empty(t, super.Get("/platform/audit?entity_id="+owner.TenantID).Want(200).Texts("items"))

	super.Post(tenant+"/archive", nil).Want(200)
	assert.Equal(t, "archived", super.Get(tenant).Want(200).Text("status"))
	super.Post(tenant+"/join", object{"reason": "Ticket 7"}).WantError(403, "TENANT_ARCHIVED")
	super.Post(tenant+"/restore", nil).Want(200)
	super.Post(tenant+"/join", object{"reason": " ", "role": "owner"}).WantInvalid("reason", "role")
	joined := super.Post(tenant+"/join", object{"reason": "Ticket 7"}).Want(201)
	super.Post(tenant+"/join", object{"reason": "Ticket 8"}).WantError(409, "ALREADY_MEMBER")

	assert.Equal(t, []string{"Admin", "platform", "Ticket 7"},
		super.In(owner.TenantID).Get("/members/"+joined.Text("id")).Want(200).Texts("[role.name,source,source_ref]"))
	done := []string{"member.joined", "tenant.restored", "tenant.archived"}
	assert.Equal(t, done, owner.Get("/audit?actor_user_id="+super.UserID).Texts("items.#.action"))
	assert.Equal(t, "Ticket 7", owner.Get("/audit").Text("items.0.after.reason"))
	assert.Equal(t, done, super.Get("/platform/audit?limit=3&actor_user_id="+super.UserID).Texts("items.#.action"))
}

func TestDisablingAUserEverywhere(t *testing.T) {
	t.Parallel()
	super, a, b := stack.NewSuperUser(t), stack.NewTenant(t), stack.NewTenant(t)
	b.Post("/members", object{"email": a.Email, "role_id": b.RoleID("Admin")}).Want(201)
	user := "/platform/users/" + super.Get("/platform/users?email="+strings.ToUpper(a.Email)).Want(200).Text("items.0.id")
	assert.Equal(t, []string{a.TenantSlug}, super.Get(user).Want(200).Texts("memberships.#(is_only_owner==true)#.tenant_slug"))

	assert.Contains(t, super.Patch(user, object{"is_active": false}).WantError(409, "LAST_OWNER").Raw, a.TenantSlug)
	super.Patch(user, object{"is_active": false, "force": true}).Want(200)
	for _, tenant := range []string{a.TenantID, b.TenantID} {
		a.In(tenant).Get("/members").WantError(401, "UNAUTHENTICATED")
	}
	assert.Equal(t, "user_inactive",
		b.Post("/authz/check", object{"permission": "audit:read", "user_id": a.UserID, "explain": true}).Text("explanation.reason"))
	assert.Equal(t, []string{"missing_owner"}, super.Get("/platform/tenants/"+a.TenantID+"/diagnostics").Want(200).Texts("items.#.id"))

	super.Patch(user, object{"is_active": true}).Want(200)
	assert.Equal(t, []string{"member.enabled", "member.disabled"}, events(a)[:2])
	assert.Equal(t, []string{"member.enabled", "member.disabled"}, events(b)[:2])
	super.Patch("/platform/users/"+uuid.NewString(), object{"is_active": false}).WantError(404, "NOT_FOUND")
}

func TestAnOwnerIsNotDisabledWhileTheOtherStepsDown(t *testing.T) {
	t.Parallel()
	super, first := stack.NewSuperUser(t), stack.NewTenant(t)
	ownerRole := first.RoleID("Owner")
	first.Put(first.RolePath(first.RoleID("Admin")), nil).Want(204)
	second := first.NewMember(ownerRole)

	for range 40 {
		answers := harness.Concurrently(2, func(i int) harness.Answer {
			if i == 0 {
				return first.Delete(first.RolePath(ownerRole))
			}
			return super.Patch("/platform/users/"+second.UserID, object{"is_active": false})
		})
		require.Equal(t, 1, harness.Statuses(answers)[409])
		super.Patch("/platform/users/"+second.UserID, object{"is_active": true}).Want(200)
		second.Put(first.RolePath(ownerRole), nil).Want(204)
	}
}

func TestTheLastSuperUserStays(t *testing.T) {
	t.Parallel()
	own := harness.Start(t)
	supers := []harness.Person{own.NewTenant(t), own.NewTenant(t)}
	path := func(i int) string { return "/platform/users/" + supers[i].UserID }
	supers[0].Patch(path(0), object{"is_super_user": false}).WantError(409, "CONFLICT")
	supers[0].Patch(path(0), object{"is_active": false, "force": true}).WantError(409, "CONFLICT")
	own.CLI(t, "user", "demote", supers[0].Email).Want(t, 1)

	// Its password is known to the administrator who added it.
	captured := supers[1].NewMember(supers[1].RoleID("Member"))
	supers[0].Patch("/platform/users/"+captured.UserID, object{"is_super_user": true}).WantError(409, "INVITATION_REQUIRED")

	for winner, round := 0, 0; round < 30; round++ {
		supers[winner].Patch(path(1-winner), object{"is_super_user": true}).Want(200)
		answers := harness.Concurrently(2, func(i int) harness.Answer { return supers[i].Patch(path(1-i), object{"is_super_user": false}) })
		require.Equal(t, map[int]int{200: 1, 403: 1}, harness.Statuses(answers))
		winner = slices.IndexFunc(answers, func(a harness.Answer) bool { return a.Status == 200 })
	}
}
