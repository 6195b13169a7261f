// Package scope says whom a piece of work is for: a user, in a tenant, in some
// of its projects. It imports no driver and no HTTP, so use cases can take a [Scope].
package scope

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
)

// Scope is a user in a tenant, limited to some projects.
//
// Middleware makes one for each request. On a plain login, background work may
// write one as a literal: the database checks it all the same, but [Scope.Has]
// and [Scope.Holding] then know of no permission.
type Scope struct {
	UserID   uuid.UUID
	TenantID uuid.UUID
	// ProjectIDs are the projects that the work may touch. Empty means none, never all.
	ProjectIDs []uuid.UUID

	held api.AccessContext
}

// Of returns the scope of a member in all the projects that access lists.
func Of(access api.AccessContext) Scope {
	s := Scope{UserID: access.UserID, TenantID: access.TenantID, held: access}
	for _, project := range access.Projects {
		s.ProjectIDs = append(s.ProjectIDs, project.ID)
	}
	return s
}

// Access returns all that the user held when they were admitted, whatever a rule has narrowed since. Do not change it.
func (s Scope) Access() api.AccessContext { return s.held }

// Has reports whether the user holds a permission tenant-wide.
func (s Scope) Has(permission string) bool { return api.Allows(s.held.Permissions, permission) }

// Holding narrows the scope to the projects where the user holds a permission.
func (s Scope) Holding(permission string) Scope {
	included := make(map[uuid.UUID]bool, len(s.ProjectIDs)) // A user may reach thousands.
	for _, id := range s.ProjectIDs {
		included[id] = true
	}
	var kept []uuid.UUID
	for _, project := range s.held.Projects {
		if included[project.ID] && api.Allows(project.Permissions, permission) {
			kept = append(kept, project.ID)
		}
	}
	s.ProjectIDs = kept
	return s
}

// Includes reports whether a project is in the scope.
func (s Scope) Includes(project uuid.UUID) bool { return slices.Contains(s.ProjectIDs, project) }

// PrimaryProject returns the project that new rows belong to: the scope's only
// one. With none the error is FORBIDDEN. With several it is a VALIDATION_ERROR
// that asks for X-Project-ID, because a guess would show the row to the wrong people.
func (s Scope) PrimaryProject() (uuid.UUID, error) {
	switch len(s.ProjectIDs) {
	case 0:
		return uuid.Nil, api.Errorf(api.CodeForbidden, "You have no project in which to do this")
	case 1:
		return s.ProjectIDs[0], nil
	default:
		return uuid.Nil, &api.Error{Code: api.CodeValidation, Message: "Invalid request", Details: []api.FieldError{
			{Field: api.HeaderProjectID, Message: "is required, because you can do this in several projects"},
		}}
	}
}

type key struct{}

// NewContext returns a context that carries s.
func NewContext(ctx context.Context, s Scope) context.Context {
	return context.WithValue(ctx, key{}, s)
}

// FromContext returns the context's scope, or else the empty one, which holds
// nothing and opens no transaction.
func FromContext(ctx context.Context) Scope {
	s, _ := ctx.Value(key{}).(Scope)
	return s
}
