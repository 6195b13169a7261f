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
