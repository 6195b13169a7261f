package acceptance_test

import (
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func TestProjectLifecycle(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	seeded := owner.Get("/projects").Want(200)
	require.Equal(t, []string{"default"}, seeded.Texts("items.#.slug"))
	standard := "/projects/" + seeded.Text("items.0.id")
	owner.Patch(standard, object{"status": "archived"}).WantError(409, "CONFLICT")
	owner.Patch(standard, object{"slug": "other"}).WantError(409, "CONFLICT")
	owner.Patch(standard, object{"name": "General"}).Want(200)

	owner.Post("/projects", object{"slug": "No Good", "status": "gone"}).WantInvalid("name", "slug", "status")
	owner.Post("/projects", object{"name": "Again", "slug": "default"}).WantError(409, "CONFLICT")
	project, role := owner.NewProject(), owner.NewRole("audit:read")
	kim := owner.NewMember(owner.RoleID("Member"))
	owner.Put(kim.SeatPath(project), object{}).WantInvalid("role_id")
	for range 2 {
		owner.Put(kim.SeatPath(project), object{"role_id": role}).Want(204)
	}
	assert.Equal(t, []string{kim.Email, role}, owner.Get("/projects/"+project+"/members").Want(200).Texts("items.0.[email,role.id]"))
	owner.Delete("/roles/"+role).WantError(409, "ROLE_IN_USE")

	owner.Patch("/projects/"+project, object{"status": "archived"}).Want(200)
	assert.False(t, kim.Within(project).Can("audit:read"))
	assert.False(t, owner.Within(project).Can("audit:read"))
	assert.Equal(t, []string{project}, owner.Get("/projects?status=archived").Want(200).Texts("items.#.id"))
	owner.Put(owner.SeatPath(project), object{"role_id": role}).WantError(409, "CONFLICT")
	owner.Patch("/projects/"+project, object{"status": "active"}).Want(200)
	assert.True(t, kim.Within(project).Can("audit:read"))

	for range 2 {
		owner.Delete(kim.SeatPath(project)).Want(204)
	}
	assert.Equal(t, []string{"project.role_unbound", "project.updated", "project.updated", "project.role_bound", "project.created"},
		owner.Get("/audit?entity_id="+project).Texts("items.#.action"))
}

func TestAProjectRoleGrantsNothingOutsideItsProject(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	here, there := owner.NewProject(), owner.NewProject()
	kim, admin := owner.NewMember(owner.RoleID("Member")), owner.RoleID("Admin")
	owner.Put(kim.SeatPath(here), object{"role_id": admin}).Want(204)

	assert.True(t, kim.Within(here).Can("audit:read"))
	assert.False(t, kim.Can("audit:read"))
	assert.False(t, kim.Within(there).Can("tenants:read"), "projects:all in a project role reaches no other")
	kim.Within(here).Get("/audit").WantError(403, "FORBIDDEN")
	kim.Within(here).Get("/members").WantError(403, "FORBIDDEN")
	kim.Within(here).Post("/authz/check", object{"permission": "audit:read", "project_id": there}).WantInvalid("project_id")

	assert.Equal(t, []string{here}, kim.Get("/projects").Want(200).Texts("items.#.id"))
	kim.Get("/projects/" + here).Want(200)
	assert.Equal(t, kim.Get("/projects/"+uuid.NewString()).Raw, kim.Get("/projects/"+there).WantError(404, "NOT_FOUND").Raw)
	assert.Equal(t, []string{here}, kim.Get("/authz/context").Want(200).Texts("projects.#.id"))
	assert.Empty(t, kim.Within(there).Get("/authz/context").Want(200).Texts("projects"), "the header only narrows")
	assert.Equal(t, []string{there}, owner.Within(there).Get("/projects").Texts("items.#.id"))
	owner.Within(there).Get("/projects/"+here+"/members").WantError(404, "NOT_FOUND")

	explain := func(project string) harness.Answer {
		return kim.Post("/authz/check", object{"permission": "audit:read", "project_id": project, "explain": true}).Want(200)
	}
	assert.Equal(t, []string{"Admin", "project", here}, explain(here).Texts("explanation.granted_by.0.[role.name,scope,project_id]"))
	assert.Equal(t, "project_not_reached", explain(there).Text("explanation.reason"))
	assert.Equal(t, "unknown_project", explain(stack.NewTenant(t).NewProject()).Text("explanation.reason"))
	owner.Patch("/projects/"+here, object{"status": "archived"}).Want(200)
	assert.Equal(t, "project_archived", explain(here).Text("explanation.reason"))
}

func TestProjectRolesAreGivenOnlyFromWhatIsHeldThere(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	here, there, basic := owner.NewProject(), owner.NewProject(), owner.RoleID("Member")
	leading, reading, strong := owner.NewRole("projects:write", "audit:read"), owner.NewRole("audit:read"), owner.NewRole("roles:write")
	lead, kim, outsider := owner.NewMember(basic), owner.NewMember(basic), owner.NewMember(leading, owner.NewRole("members:write", "tenants:read"))
	owner.Put(lead.SeatPath(here), object{"role_id": leading}).Want(204)

	lead.Put(kim.SeatPath(here), object{"role_id": reading}).Want(204)
	lead.Put(kim.SeatPath(there), object{"role_id": reading}).WantError(403, "FORBIDDEN")
	lead.Put(kim.SeatPath(here), object{"role_id": strong}).WantError(403, "ESCALATION")
	lead.Put(owner.SeatPath(here), object{"role_id": reading}).WantError(403, "ESCALATION")
	outsider.Put(outsider.SeatPath(here), object{"role_id": owner.NewRole()}).WantError(403, "ESCALATION")
	outsider.Delete(kim.Path()).WantError(403, "ESCALATION")

	owner.Put(kim.SeatPath(here), object{"role_id": strong}).Want(204)
	lead.Put(kim.SeatPath(here), object{"role_id": reading}).WantError(403, "ESCALATION")
	lead.Delete(kim.SeatPath(here)).WantError(403, "ESCALATION")
}
