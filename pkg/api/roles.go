package api

import (
	"time"

	"github.com/google/uuid"
)

// Permission is an entry in the catalogue that all tenants share.
type Permission struct {
	Code        string `json:"code"`
	Description string `json:"description"`
}

// RoleRef names a role.
type RoleRef struct {
	ID   uuid.UUID `json:"id"`
	Name string    `json:"name"`
}

// Role is a named set of permissions in one tenant.
type Role struct {
	ID          uuid.UUID `json:"id"`
	Name        string    `json:"name"`
	Description string    `json:"description"`
	SortOrder   int       `json:"sort_order"`
	IsSystem    bool      `json:"is_system"`
	// FromCatalog is set while the role follows a template. Editing it ends that.
	FromCatalog     bool      `json:"from_catalog"`
	PermissionCodes []string  `json:"permission_codes"`
	CreatedAt       time.Time `json:"created_at"`
}

// RoleFields is the body of POST /roles, which needs Name, and of
// PATCH /roles/{id}, where a nil field is left as it is.
type RoleFields struct {
	Name        *string `json:"name,omitzero"`
	Description *string `json:"description,omitzero"`
	SortOrder   *int    `json:"sort_order,omitzero"`
	// PermissionCodes replaces the whole set.
	PermissionCodes []string `json:"permission_codes,omitzero"`
}
