// Package access is the model of who may do what that all services decide by.
package access

import (
	"slices"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
)

// The built-in permissions that Partywall's own routes need.
const (
	TenantsRead          = "tenants:read"
	TenantsWrite         = "tenants:write"
	MembersRead          = "members:read"
	MembersWrite         = "members:write"
	RolesRead            = "roles:read"
	RolesWrite           = "roles:write"
	ProjectsRead         = "projects:read"
	ProjectsWrite        = "projects:write"
	ProjectsAll          = "projects:all"
	AuditRead            = "audit:read"
	AuditWrite           = "audit:write"
	WebhooksRead         = "webhooks:read"
	WebhooksWrite        = "webhooks:write"
	ServiceAccountsRead  = "service_accounts:read"
	ServiceAccountsWrite = "service_accounts:write"
	AuthzCheck           = "authz:check"
)

// Permissions is a set of permission codes.
type Permissions []string

// Has reports whether the set grants code. A full permission grants its :own form.
func (p Permissions) Has(code string) bool { return api.Allows(p, code) }

// Lacks returns the codes that the set does not grant.
func (p Permissions) Lacks(codes []string) []string {
	return slices.DeleteFunc(Union(codes), p.Has)
}

// Union returns the codes of all the sets, sorted, each once. It is never nil.
func Union(sets ...[]string) Permissions {
	all := Permissions{}
	for _, set := range sets {
		all = append(all, set...)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// Subject is a user in a tenant.
type Subject struct {
	UserID   uuid.UUID
	TenantID uuid.UUID
}

// Grants is what one [Subject] holds. The cache shares values between
// requests, so they must not be modified.
type Grants struct {
	Active      bool        `json:"active"`
	Member      bool        `json:"member"`
	Archived    bool        `json:"archived"`
	Owner       bool        `json:"owner"`
	Email       string      `json:"email,omitempty"`
	Permissions Permissions `json:"permissions,omitempty"`
	// Projects has each active project that the member reaches, with what
	// their role there adds.
	Projects map[uuid.UUID]Permissions `json:"projects,omitempty"`
}

// In returns everything held in a project, or tenant-wide if project is nil.
func (g Grants) In(project *uuid.UUID) Permissions {
	if project == nil {
		return g.Permissions
	}
	added, reached := g.Projects[*project]
	if !reached {
		return nil
	}
	return Union(g.Permissions, added)
}

// Allows reports whether code is held in a project, or tenant-wide if project is nil.
func (g Grants) Allows(code string, project *uuid.UUID) bool {
	if g.Archived {
		return false
	}
	if project == nil {
		return g.Permissions.Has(code)
	}
	added, reached := g.Projects[*project]
	return reached && (g.Permissions.Has(code) || added.Has(code))
}

// Requirement is what a route asks of its caller, beyond being a member.
type Requirement struct {
	// Permission must be held tenant-wide, unless it is "".
	Permission string
	// Also is a second permission that must be held tenant-wide, unless it is "".
	Also string
	// OrInProject lets it be held in this project instead.
	OrInProject *uuid.UUID
	Owner       bool
	// EvenArchived keeps the route open in an archived tenant.
	EvenArchived bool
}

// Require returns the error that answers a caller who falls short of r.
func (g Grants) Require(r Requirement) error {
	switch {
	case !g.Active:
		return ErrAccountClosed
	case !g.Member:
		return ErrNotAMember
	case g.Archived && !r.EvenArchived:
		return ErrArchived
	case r.Owner && !g.Owner:
		return api.Errorf(api.CodeForbidden, "Only an Owner may do this")
	case r.Permission != "" && !g.Permissions.Has(r.Permission) && !g.Allows(r.Permission, r.OrInProject):
		return Forbidden(r.Permission)
	case r.Also != "" && !g.Permissions.Has(r.Also):
		return Forbidden(r.Also)
	}
	return nil
}

var (
	// ErrAccountClosed answers a genuine credential that has been revoked, or whose user is disabled or gone.
	ErrAccountClosed = api.Errorf(api.CodeUnauthenticated, "The sign-in or key has ended, or the account is disabled")
	// ErrNotAMember also answers for a tenant that does not exist.
	ErrNotAMember = api.Errorf(api.CodeNotAMember, "You are not a member of this tenant")
	// ErrArchived answers nearly everything in an archived tenant.
	ErrArchived = api.Errorf(api.CodeTenantArchived, "The tenant is archived")
	// ErrNotSuperUser answers the platform's routes.
	ErrNotSuperUser = api.Errorf(api.CodeForbidden, "Only a super user may do this")
)

// Forbidden is the answer to a caller who lacks a permission.
func Forbidden(permission string) error {
	return api.Errorf(api.CodeForbidden, "You need the permission %s", permission)
}
