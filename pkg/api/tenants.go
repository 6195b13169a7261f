package api

import (
	"encoding/json"
	"time"

	"github.com/google/uuid"
)

// Status says whether a tenant or a project is in use.
type Status string

// The statuses of tenants and projects.
const (
	StatusActive   Status = "active"
	StatusArchived Status = "archived"
)

// TenantRef names a tenant.
type TenantRef struct {
	ID   uuid.UUID `json:"id"`
	Name string    `json:"name"`
	Slug string    `json:"slug"`
}

// UserTenant is a tenant as one of its members sees it in their own list.
type UserTenant struct {
	TenantRef
	Status    Status    `json:"status"`
	CreatedAt time.Time `json:"created_at"`
	// Role is the member's primary role. It is nil only in a damaged tenant.
	Role *RoleRef `json:"role"`
}

// Tenant is one customer's organisation.
type Tenant struct {
	TenantRef
	Description string `json:"description"`
	// ExternalID is for looking the tenant up. It never scopes anything.
	ExternalID *string         `json:"external_id"`
	Metadata   json.RawMessage `json:"metadata"`
	Status     Status          `json:"status"`
	// DeletedAt is when the tenant was archived.
	DeletedAt *time.Time `json:"deleted_at"`
	CreatedAt time.Time  `json:"created_at"`
}

// TenantFields is the body of POST /tenants, which needs Name and Slug, and of
// PATCH /tenant, where a nil field is left as it is.
type TenantFields struct {
	Name        *string `json:"name,omitzero"`
	Slug        *string `json:"slug,omitzero"`
	Description *string `json:"description,omitzero"`
	// ExternalID is removed by "".
	ExternalID *string `json:"external_id,omitzero"`
	// Metadata is a JSON object, and replaces the whole of the old one.
	Metadata json.RawMessage `json:"metadata,omitzero"`
}
