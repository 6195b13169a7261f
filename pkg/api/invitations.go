package api

import (
	"time"

	"github.com/google/uuid"
)

// Invitation is an offer, by mail, to join a tenant.
type Invitation struct {
	ID              uuid.UUID `json:"id"`
	Email           string    `json:"email"`
	Role            RoleRef   `json:"role"`
	InvitedByUserID uuid.UUID `json:"invited_by_user_id"`
	CreatedAt       time.Time `json:"created_at"`
	ExpiresAt       time.Time `json:"expires_at"`
}

// CreateInvitation is the body of POST /invitations.
type CreateInvitation struct {
	Email  string    `json:"email"`
	RoleID uuid.UUID `json:"role_id"`
}

// AcceptInvitation is the body of POST /invitations/accept.
type AcceptInvitation struct {
	Token string `json:"token"`
	// Password is needed unless the address has a verified account, whose holder must be signed in instead.
	Password string `json:"password,omitempty"`
}

// Accepted is the membership that an invitation led to.
type Accepted struct {
	Tenant TenantRef `json:"tenant"`
	Member Member    `json:"member"`
}
