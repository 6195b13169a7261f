// Package domain holds the rules of tenancy as pure functions.
package domain

import (
	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/validate"
)

const (
	defaultSortOrder = 100
	maxSortOrder     = 1_000_000
)

// Role is a role with what the rules need to know of it.
type Role struct {
	api.Role
	IsOwner bool
}

// Ref returns the role's id and name.
func (r Role) Ref() api.RoleRef { return api.RoleRef{ID: r.ID, Name: r.Name} }

// NewRole returns the role that fields describe.
func NewRole(fields api.RoleFields) (api.Role, error) {
	return EditRole(api.Role{SortOrder: defaultSortOrder}, fields)
}

// EditRole returns role with the given fields changed.
func EditRole(role api.Role, fields api.RoleFields) (api.Role, error) {
	var faults validate.Faults
	role.Name = faults.Name("name", given(fields.Name, role.Name))
	role.Description = faults.Text("description", given(fields.Description, role.Description), validate.MaxDescription)
	if role.SortOrder = given(fields.SortOrder, role.SortOrder); role.SortOrder < 0 || role.SortOrder > maxSortOrder {
		faults.Add("sort_order", "must be from 0 to %d", maxSortOrder)
	}
	if fields.PermissionCodes != nil {
		role.PermissionCodes = fields.PermissionCodes
	}
	role.PermissionCodes = access.Union(role.PermissionCodes)
	return role, faults.Err()
}

// MayEditRole lets a caller change or delete a role only if it is the tenant's
// own and they hold all of it. Even a new name could mislead whoever binds it next.
func MayEditRole(caller access.Grants, role api.Role) error {
	if role.IsSystem {
		return api.Errorf(api.CodeSystemRole, "%s is a system role, which cannot be changed or deleted", role.Name)
	}
	return MayGrant(caller, nil, role.PermissionCodes)
}

func given[T any](field *T, otherwise T) T {
	if field != nil {
		return *field
	}
	return otherwise
}
