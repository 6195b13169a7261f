package access

import (
	"strings"

	"github.com/google/uuid"
)

// Caller is someone who has proved who they are.
type Caller struct {
	UserID uuid.UUID
	// CredentialID is the sign-in or the API key that they used.
	CredentialID uuid.UUID
	// KeyTenantID is the tenant that an API key is confined to. It is zero for a person.
	KeyTenantID uuid.UUID
}

// Bearer is a subject together with the credential that they used, if they are
// the one asking. Once that is revoked, their grants are those of a disabled user.
type Bearer struct {
	Subject
	CredentialID uuid.UUID
}

// Actor is a caller who has been admitted to a tenant.
type Actor struct {
	Bearer
	// ProjectID is the project that the caller narrowed the request to, if any.
	ProjectID *uuid.UUID
	// Grants may come from the cache. That is good enough to read; a change
	// reads them again under the tenant's lock, and checks Needs again.
	Grants Grants
	Needs  Requirement
}

// Event is the audit record of a change. Actor, tenant and request id come
// from the transaction that it is written in.
type Event struct {
	Action     string `json:"action"`
	EntityType string `json:"entity_type"`
	EntityID   string `json:"entity_id,omitempty"`
	Before     any    `json:"before,omitempty"`
	After      any    `json:"after,omitempty"`
}

// NewEvent takes the entity's type from the action: "role.created" is about a role.
func NewEvent(action string, id uuid.UUID, before, after any) Event {
	entity, _, _ := strings.Cut(action, ".")
	return Event{Action: action, EntityType: entity, EntityID: id.String(), Before: before, After: after}
}
