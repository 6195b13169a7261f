package domain

import (
	"cmp"
	"maps"
	"slices"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/validate"
)

const defaultProjectSlug = "default"

// EditProject returns project with the given fields changed. A new one starts from the zero Project.
func EditProject(project api.Project, fields api.ProjectFields) (api.Project, error) {
	wasDefault := project.Slug == defaultProjectSlug
	var faults validate.Faults
	project.Name = faults.Name("name", given(fields.Name, project.Name))
	project.Slug = faults.Slug("slug", given(fields.Slug, project.Slug))
	project.Status = given(fields.Status, cmp.Or(project.Status, api.StatusActive))
	CheckStatus(&faults, project.Status)
	if err := faults.Err(); err != nil {
		return project, err
	}
	if wasDefault && (project.Slug != defaultProjectSlug || project.Status != api.StatusActive) {
		return project, api.Errorf(api.CodeConflict, "The default project can be renamed, but keeps its slug and cannot be archived")
	}
	return project, nil
}

// CheckStatus adds a fault unless status is one that tenants and projects can have.
func CheckStatus(faults *validate.Faults, status api.Status) {
	if status != api.StatusActive && status != api.StatusArchived {
		faults.Add("status", "must be %s or %s", api.StatusActive, api.StatusArchived)
	}
}

// VisibleProjects returns the projects that an actor may see, or nil for all.
func VisibleProjects(actor access.Actor) []uuid.UUID {
	var visible []uuid.UUID
	if !actor.Grants.Permissions.Has(access.ProjectsRead) {
		visible = slices.AppendSeq([]uuid.UUID{}, maps.Keys(actor.Grants.Projects))
	}
	switch {
	case actor.ProjectID == nil:
		return visible
	case visible == nil || slices.Contains(visible, *actor.ProjectID):
		return []uuid.UUID{*actor.ProjectID}
	}
	return []uuid.UUID{}
}

// MaySetProjectRole decides changing a member's role in a project from one role
// to another, either of which may be nil.
func MaySetProjectRole(caller access.Grants, member Holding, project api.Project, from, to *Role) error {
	var archived []uuid.UUID
	if project.Status == api.StatusArchived {
		if to != nil {
			return api.Errorf(api.CodeConflict, "The project is archived; restore it before giving roles in it")
		}
		archived = []uuid.UUID{project.ID}
	}
	holding := func(role *Role) Holding {
		if role == nil {
			return Holding{Roles: member.Roles}
		}
		return Holding{Roles: member.Roles, ProjectRoles: map[uuid.UUID]Role{project.ID: *role}, Archived: archived}
	}
	return MayChange(caller, holding(from), holding(to))
}
