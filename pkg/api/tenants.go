package api

import (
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
