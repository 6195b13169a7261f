package middleware

import (
	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/scope"
)

// Rule decides whether an active member may use a route. It gets their scope in
// all the projects that they reach, or in the one that X-Project-ID names, and
// returns the scope to work in.
//
// A rule that asks for an :own permission also admits holders of the full one.
// The handler knows who owns a row, and tells them apart with [scope.Scope.Has]
// or [scope.Scope.Holding].
type Rule func(scope.Scope) (scope.Scope, error)

// Member admits every active member.
func Member() Rule {
	return func(s scope.Scope) (scope.Scope, error) { return s, nil }
}

// TenantWide admits those who hold a permission in the tenant as a whole. It is
// for data that belongs to no project, where a project role counts for nothing.
// The scope may have no projects.
func TenantWide(permission string) Rule {
	return func(s scope.Scope) (scope.Scope, error) {
		if !s.Has(permission) {
			return scope.Scope{}, api.Errorf(api.CodeForbidden, "You need the permission %s", permission)
		}
		return s.Holding(permission), nil
	}
}

// InProject admits those who hold a permission in at least one project, and
// narrows the scope to those projects. It is only for data that has a project.
func InProject(permission string) Rule {
	return func(s scope.Scope) (scope.Scope, error) {
		if s = s.Holding(permission); len(s.ProjectIDs) == 0 {
			return scope.Scope{}, api.Errorf(api.CodeForbidden, "You need the permission %s in a project that you reach", permission)
		}
		return s, nil
	}
}
