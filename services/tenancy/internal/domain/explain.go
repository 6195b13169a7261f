package domain

import (
	"fmt"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
)

// Case is the facts that decide one check.
type Case struct {
	Permission string
	// Known is set if the catalogue has the permission, or the full form of it.
	Known  bool
	Member bool
	Active bool
	Holding
	// Project is nil for a tenant-wide check. ProjectStatus is "" if the tenant has no such project.
	Project       *uuid.UUID
	ProjectStatus api.Status
	// TenantRoles is every role in the tenant.
	TenantRoles []Role
}

// Explain decides a check and says why.
func Explain(c Case) api.Decision {
	why := &api.Explanation{GrantedBy: []api.Grant{}, WouldGrant: []api.RoleRef{}}
	deny := func(reason api.Reason, format string, args ...any) api.Decision {
		why.Reason, why.Message = reason, fmt.Sprintf(format, args...)
		return api.Decision{Explanation: why}
	}
	switch {
	case !c.Member:
		return deny(api.ReasonNotAMember, "The user is not a member of this tenant")
	case !c.Active:
		return deny(api.ReasonUserInactive, "The user's account is disabled")
	case !c.Known:
		return deny(api.ReasonUnknownPermission, "The catalogue has no permission %q", c.Permission)
	case c.Project != nil && c.ProjectStatus == "":
		return deny(api.ReasonUnknownProject, "This tenant has no such project")
	case c.ProjectStatus == api.StatusArchived:
		return deny(api.ReasonProjectArchived, "The project is archived")
	}

	for _, role := range granting(c.Roles, c.Permission) {
		why.GrantedBy = append(why.GrantedBy, api.Grant{Role: role, Scope: "tenant"})
	}
	if c.Project != nil {
		role, hasRole := c.ProjectRoles[*c.Project]
		if !hasRole && len(granting(c.Roles, access.ProjectsAll)) == 0 {
			why.GrantedBy, why.WouldGrant = []api.Grant{}, granting(c.TenantRoles, c.Permission)
			return deny(api.ReasonProjectNotReached, "The user has no role in this project and does not hold %s", access.ProjectsAll)
		}
		if access.Permissions(role.PermissionCodes).Has(c.Permission) {
			why.GrantedBy = append(why.GrantedBy, api.Grant{Role: role.Ref(), Scope: "project", ProjectID: c.Project})
		}
	}
	if len(why.GrantedBy) == 0 {
		why.WouldGrant = granting(c.TenantRoles, c.Permission)
		return deny(api.ReasonNoGrantingRole, "None of the user's roles here has %s", c.Permission)
	}
	why.Reason, why.Message = api.ReasonGranted, fmt.Sprintf("The role %s has %s", why.GrantedBy[0].Role.Name, c.Permission)
	return api.Decision{Allowed: true, Explanation: why}
}

func granting(roles []Role, permission string) []api.RoleRef {
	refs := []api.RoleRef{}
	for _, role := range roles {
		if access.Permissions(role.PermissionCodes).Has(permission) {
			refs = append(refs, role.Ref())
		}
	}
	return refs
}
