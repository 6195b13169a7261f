package api

import (
	"time"

	"github.com/google/uuid"
)

// Project is a part of a tenant with members of its own.
type Project struct {
	ID        uuid.UUID `json:"id"`
	Name      string    `json:"name"`
	Slug      string    `json:"slug"`
	Status    Status    `json:"status"`
	CreatedAt time.Time `json:"created_at"`
}

// ProjectFields is the body of POST /projects, which needs Name and Slug, and
// of PATCH /projects/{id}, where a nil field is left as it is.
type ProjectFields struct {
	Name   *string `json:"name,omitzero"`
	Slug   *string `json:"slug,omitzero"`
	Status *Status `json:"status,omitzero"`
}

// ProjectFilter selects a page of projects. A zero Status matches both.
type ProjectFilter struct {
	ListOptions
	Status Status `query:"status"`
}

// ProjectMember is a member with their role in one project.
type ProjectMember struct {
	UserID    uuid.UUID `json:"user_id"`
	Email     string    `json:"email"`
	Role      RoleRef   `json:"role"`
	CreatedAt time.Time `json:"created_at"`
}
