package api

import (
	"time"

	"github.com/google/uuid"
)

// ServiceAccount is a member that acts through API keys. Its ID is also that of
// its user and of its membership, whose routes change its roles.
type ServiceAccount struct {
	ID        uuid.UUID `json:"id"`
	UserID    uuid.UUID `json:"user_id"`
	Name      string    `json:"name"`
	Role      *RoleRef  `json:"role"`
	Roles     []RoleRef `json:"roles"`
	CreatedAt time.Time `json:"created_at"`
}

// CreateServiceAccount is the body of POST /service-accounts.
type CreateServiceAccount struct {
	Name   string    `json:"name"`
	RoleID uuid.UUID `json:"role_id"`
}

// Key describes an API key without its secret.
type Key struct {
	ID   uuid.UUID `json:"id"`
	Name string    `json:"name"`
	// Prefix is the key's first characters, to tell keys apart by.
	Prefix    string     `json:"prefix"`
	ExpiresAt *time.Time `json:"expires_at"`
	// LastUsedAt is right to within about a minute.
	LastUsedAt *time.Time `json:"last_used_at"`
	CreatedAt  time.Time  `json:"created_at"`
}

// CreateKey is the body of POST /service-accounts/{id}/keys.
type CreateKey struct {
	Name      string     `json:"name,omitempty"`
	ExpiresAt *time.Time `json:"expires_at,omitzero"`
}

// CreatedKey is a new key with its secret, which is never shown again.
type CreatedKey struct {
	Key
	Secret string `json:"key"`
}
