package acceptance_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func TestMemberLifecycle(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	reader, basic := owner.NewRole("members:read"), owner.RoleID("Member")
	kim := owner.NewMember(basic)

	got := owner.Get(kim.Path()).Want(200)
	assert.Equal(t, []string{"Member", "manual", owner.UserID}, got.Texts("[role.name,source,created_by_user_id]"))
	assert.Equal(t, []string{kim.Email, owner.Email}, owner.Get("/members").Texts("items.#.email"), "newest first")
	assert.Equal(t, []string{kim.Email}, owner.Get("/members?sort=name&q="+strings.ToUpper(kim.Email)).Texts("items.#.email"))
	owner.Post("/members", object{"email": kim.Email, "role_id": basic}).WantError(409, "ALREADY_MEMBER")
	owner.Post("/members", object{"email": harness.NewEmail(), "role_id": basic}).WantInvalid("password")

	for range 2 {
		owner.Put(kim.RolePath(reader), nil).Want(204)
	}
	got = kim.Get(kim.Path()).Want(200)
	assert.Equal(t, []string{reader, basic}, got.Texts("roles.#.id"))
	assert.Equal(t, reader, got.Text("role.id"), "the primary role has the lowest sort_order")
	assert.Equal(t, []string{"members:read", "tenants:read"}, kim.Get("/authz/context").Want(200).Texts("permissions"))

	for range 2 {
		owner.Delete(kim.RolePath(reader)).Want(204)
	}
	kim.Get("/members").WantError(403, "FORBIDDEN")
	owner.Delete(kim.RolePath(basic)).WantError(409, "LAST_ROLE")
	owner.Patch(kim.Path(), object{"role_ids": []string{}, "external_id": "not kept"}).WantError(409, "LAST_ROLE")
	assert.Empty(t, owner.Get(kim.Path()).Text("external_id"))

	got = owner.Patch(kim.Path(), object{"role_ids": []string{reader, reader}, "external_id": "emp-7"}).Want(200)
	assert.Equal(t, []string{reader}, got.Texts("roles.#.id"))
	owner.Patch(owner.Path(), object{"external_id": "emp-7"}).WantError(409, "CONFLICT")
	assert.Equal(t, "emp-7", owner.Patch(kim.Path(), object{}).Want(200).Text("external_id"))

	owner.Delete(kim.Path()).Want(204)
	owner.Delete(kim.Path()).WantError(404, "NOT_FOUND")
	kim.Get("/authz/context").WantError(403, "NOT_A_MEMBER")
	assert.Empty(t, kim.Get("/auth/me").Want(200).Texts("tenants"))
	assert.Equal(t, []string{
		"member.deleted", "member.updated", "member.role_unbound", "member.role_bound", "member.created", "role.created", "tenant.created",
	}, events(owner), "one event for each change, and none for a repeat or a refusal")
}

func TestRoleLifecycle(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	seeded := owner.Get("/roles").Want(200)
	assert.Equal(t, []string{"Owner", "Admin", "Member"}, seeded.Texts("items.#.name"))
	catalogue := allPages(owner.Client, "/permissions?limit=200", "code")
	assert.Equal(t, catalogue, seeded.Texts("items.0.permission_codes"))
	assert.Equal(t, catalogue, seeded.Texts("items.1.permission_codes"))
	assert.Equal(t, []string{"tenants:read"}, seeded.Texts("items.2.permission_codes"))
	for _, id := range seeded.Texts("items.#.id") {
		owner.Patch("/roles/"+id, object{"name": "Mine"}).WantError(409, "SYSTEM_ROLE")
		owner.Delete("/roles/"+id).WantError(409, "SYSTEM_ROLE")
	}

	created := owner.Post("/roles", object{"name": " Auditor ", "permission_codes": []string{"roles:read", "audit:read", "audit:read"}}).Want(201)
	path := "/roles/" + created.Text("id")
	assert.JSONEq(t, created.Raw, owner.Get(path).Want(200).Raw)
	assert.Equal(t, []string{"audit:read", "roles:read"}, created.Texts("permission_codes"))
	owner.Post("/roles", object{"name": "AUDITOR"}).WantError(409, "CONFLICT")
	owner.Patch(path, object{"name": "owner"}).WantError(409, "CONFLICT")
	stack.NewTenant(t).Post("/roles", object{"name": "Auditor"}).Want(201)

	assert.Len(t, owner.Patch(path, object{"name": "Reviewer"}).Want(200).Texts("permission_codes"), 2, "an absent field stays")
	before := owner.Get(path)
	after := owner.Patch(path, object{"permission_codes": []string{"members:read"}, "sort_order": 5}).Want(200)
	event := owner.Get("/audit?limit=1").Want(200)
	assert.Equal(t, []string{"role.updated", "role", created.Text("id"), owner.UserID, owner.Email},
		event.Texts("items.0.[action,entity_type,entity_id,actor_user_id,actor_email]"))
	assert.JSONEq(t, before.Raw, event.Text("items.0.before"))
	assert.JSONEq(t, after.Raw, event.Text("items.0.after"))

	holder := owner.NewMember(created.Text("id"))
	owner.Delete(path).WantError(409, "ROLE_IN_USE")
	owner.Delete(holder.Path()).Want(204)
	owner.Delete(path).Want(204)
	owner.Get(path).WantError(404, "NOT_FOUND")
}

func TestNobodyGrantsOrTakesMoreThanTheyHold(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	strong, weak, admin := owner.NewRole("audit:read"), owner.NewRole(), owner.RoleID("Admin")
	roleWriting := owner.NewRole("roles:write")
	roleWriter, memberWriter := owner.NewMember(roleWriting), owner.NewMember(owner.NewRole("members:write"))
	auditor, newcomer := owner.NewMember(strong, weak), harness.NewEmail()
	logBefore := events(owner)

	for _, refused := range []harness.Answer{
		roleWriter.Post("/roles", object{"name": "More", "permission_codes": []string{"audit:read"}}),
		roleWriter.Patch("/roles/"+roleWriting, object{"permission_codes": []string{"roles:write", "audit:read"}}),
		roleWriter.Patch("/roles/"+strong, object{"permission_codes": []string{}}),
		roleWriter.Patch("/roles/"+strong, object{"name": "Harmless"}),
		roleWriter.Delete("/roles/" + strong),
		memberWriter.Post("/members", object{"email": newcomer, "password": harness.Password, "role_id": strong}),
		memberWriter.Put(memberWriter.RolePath(admin), nil),
		memberWriter.Patch(memberWriter.Path(), object{"role_ids": []string{strong}}),
		memberWriter.Delete(auditor.RolePath(strong)),
		memberWriter.Patch(auditor.Path(), object{"role_ids": []string{weak}}),
		memberWriter.Patch(auditor.Path(), object{"external_id": "someone-else"}),
		memberWriter.Delete(auditor.Path()),
	} {
		refused.WantError(403, "ESCALATION")
	}
	assert.Equal(t, logBefore, events(owner))
	assert.Zero(t, harness.Value[int](t, stack, `SELECT count(*) FROM partywall.users WHERE email = $1`, newcomer))

	roleWriter.Patch("/roles/"+weak, object{"name": "Within reach"}).Want(200)
	memberWriter.Delete(auditor.RolePath(weak)).Want(204)
	memberWriter.Delete(memberWriter.Path()).Want(204)
}

func TestOnlyAnOwnerTouchesAnOwner(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	ownerRole, basic := owner.RoleID("Owner"), owner.RoleID("Member")
	admin, second := owner.NewMember(owner.RoleID("Admin")), owner.NewMember(ownerRole, basic)

	for _, refused := range []harness.Answer{
		admin.Put(admin.RolePath(ownerRole), nil),
		admin.Post("/members", object{"email": harness.NewEmail(), "password": harness.Password, "role_id": ownerRole}),
		admin.Delete(second.RolePath(ownerRole)),
		admin.Delete(second.RolePath(basic)),
		admin.Put(owner.RolePath(basic), nil),
		admin.Patch(second.Path(), object{"external_id": "x"}),
		admin.Delete(second.Path()),
	} {
		refused.WantError(403, "ESCALATION")
	}
	second.Delete(owner.Path()).Want(204)
}

func TestTheLastActiveOwnerStays(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	ownerRole := owner.RoleID("Owner")
	disabled := owner.NewMember(ownerRole)
	stack.SQL(t, `UPDATE partywall.users SET is_active = false WHERE id = $1`, disabled.UserID)

	owner.Delete(owner.Path()).WantError(409, "LAST_OWNER")
	owner.Delete(owner.RolePath(ownerRole)).WantError(409, "LAST_OWNER")
	owner.Patch(owner.Path(), object{"role_ids": []string{owner.RoleID("Admin")}}).WantError(409, "LAST_OWNER")
}

func TestOfTwoOwnersDemotingEachOtherOneWins(t *testing.T) {
	t.Parallel()
	first := stack.NewTenant(t)
	ownerRole, admin := first.RoleID("Owner"), first.RoleID("Admin")
	first.Put(first.RolePath(admin), nil).Want(204)
	owners := []harness.Person{first, first.NewMember(ownerRole, admin)}
	urls := []string{stack.Env["TENANCY_URL"], stack.Replica(t, "tenancy").URL}

	for range 200 {
		answers := harness.Concurrently(2, func(i int) harness.Answer { return owners[i].At(urls[i]).Delete(owners[1-i].RolePath(ownerRole)) })
		require.Equal(t, map[int]int{204: 1, 403: 1}, harness.Statuses(answers))
		winner := slices.IndexFunc(answers, func(a harness.Answer) bool { return a.Status == 204 })
		owners[winner].Put(owners[1-winner].RolePath(ownerRole), nil).Want(204)
	}
}

func TestAChangeReadsTheCallersRightsAfterTheLock(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	role := owner.NewRole("roles:write")
	writer := owner.NewMember(role)

	revocation, err := stack.Admin.Begin(t.Context())
	require.NoError(t, err)
	defer func() { _ = revocation.Rollback(t.Context()) }()
	_, err = revocation.Exec(t.Context(), fmt.Sprintf(
		`SELECT FROM partywall.tenants WHERE id = '%s' FOR UPDATE; DELETE FROM partywall.role_permissions WHERE role_id = '%s'`, owner.TenantID, role))
	require.NoError(t, err)

	answer := make(chan harness.Answer)
	go func() { answer <- writer.Post("/roles", object{"name": "Too late"}) }()
	waitUntilBlocking(t, revocation)
	require.NoError(t, revocation.Commit(t.Context()))
	(<-answer).WantError(403, "FORBIDDEN")
}

func TestALockedTenantHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	locked, free := stack.NewTenant(t), stack.NewTenant(t)
	replica := stack.Replica(t, "tenancy", "TENANCY_DATABASE_URL="+stack.Env["TENANCY_DATABASE_URL"]+"&pool_max_conns=3").URL
	lock, err := stack.Admin.Begin(t.Context())
	require.NoError(t, err)
	defer func() { _ = lock.Rollback(t.Context()) }()
	_, err = lock.Exec(t.Context(), `SELECT FROM partywall.tenants WHERE id = $1 FOR NO KEY UPDATE`, locked.TenantID)
	require.NoError(t, err)

	answers := make(chan []harness.Answer)
	go func() {
		answers <- harness.Concurrently(8, func(i int) harness.Answer { return locked.At(replica).Post("/roles", object{"name": strconv.Itoa(i)}) })
	}()
	waitUntilBlocking(t, lock)
	for range 20 {
		free.At(replica).Get("/roles").Want(200)
	}
	require.NoError(t, lock.Rollback(t.Context()))
	assert.Equal(t, map[int]int{201: 8}, harness.Statuses(<-answers))
}
