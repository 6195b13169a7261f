package api

import (
	"slices"
	"strings"

	"github.com/google/uuid"
)

// Allows reports whether the held permission codes grant code. A full
// permission grants its :own form.
func Allows(held []string, code string) bool {
	if slices.Contains(held, code) {
		return true
	}
	full, isOwn := strings.CutSuffix(code, ":own")
	return isOwn && strings.Count(full, ":") == 1 && slices.Contains(held, full)
}

// CheckRequest is the body of POST /authz/check.
type CheckRequest struct {
	Permission string `json:"permission"`
	// ProjectID asks about one project, not the tenant as a whole.
	ProjectID *uuid.UUID `json:"project_id,omitzero"`
	// UserID asks about someone other than the caller, and needs authz:check.
	UserID  *uuid.UUID `json:"user_id,omitzero"`
	Explain bool       `json:"explain,omitzero"`
}

// Decision is the answer to a [CheckRequest].
type Decision struct {
	Allowed     bool         `json:"allowed"`
	Explanation *Explanation `json:"explanation,omitempty"`
}

// Reason says why a check came out as it did.
type Reason string

// The reasons for a decision.
const (
	ReasonGranted           Reason = "granted"
	ReasonNotAMember        Reason = "not_a_member"
	ReasonUserInactive      Reason = "user_inactive"
	ReasonUnknownPermission Reason = "unknown_permission"
	ReasonUnknownProject    Reason = "unknown_project"
	ReasonProjectArchived   Reason = "project_archived"
	ReasonProjectNotReached Reason = "project_not_reached"
	ReasonNoGrantingRole    Reason = "no_granting_role"
)

// Explanation says why someone can or cannot do something.
type Explanation struct {
	Reason  Reason `json:"reason"`
	Message string `json:"message"`
	// GrantedBy lists the member's roles that grant the permission.
	GrantedBy []Grant `json:"granted_by"`
	// WouldGrant lists, after a denial, the tenant's roles that have it.
	WouldGrant []RoleRef `json:"would_grant"`
}

// Grant is one way in which a member holds a permission.
type Grant struct {
	Role RoleRef `json:"role"`
	// Scope is "tenant" or "project".
	Scope     string     `json:"scope"`
	ProjectID *uuid.UUID `json:"project_id,omitempty"`
}

// AccessContext is everything that the caller may do in a tenant.
type AccessContext struct {
	UserID      uuid.UUID       `json:"user_id"`
	TenantID    uuid.UUID       `json:"tenant_id"`
	Permissions []string        `json:"permissions"`
	Projects    []ProjectAccess `json:"projects"`
}

// ProjectAccess is a project that a member reaches, with all they hold there.
type ProjectAccess struct {
	ID          uuid.UUID `json:"id"`
	Permissions []string  `json:"permissions"`
}
