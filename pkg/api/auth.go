package api

import (
	"time"

	"github.com/google/uuid"
)

// User is an account. Accounts are global: one may belong to many tenants.
type User struct {
	ID        uuid.UUID `json:"id"`
	Email     string    `json:"email"`
	FirstName string    `json:"first_name"`
	LastName  string    `json:"last_name"`
	IsActive  bool      `json:"is_active"`
	// IsVerified is false while the password is one that an administrator chose.
	IsVerified  bool      `json:"is_verified"`
	IsSuperUser bool      `json:"is_super_user"`
	CreatedAt   time.Time `json:"created_at"`
}

// BootstrapRequest is the body of POST /auth/bootstrap.
type BootstrapRequest struct {
	TenantName string `json:"tenant_name"`
	TenantSlug string `json:"tenant_slug"`
	Email      string `json:"email"`
	Password   string `json:"password"`
}

// Bootstrapped is a new tenant with its Owner, signed in.
type Bootstrapped struct {
	Token  string    `json:"token"`
	User   User      `json:"user"`
	Tenant TenantRef `json:"tenant"`
}

// LoginRequest is the body of POST /auth/login.
type LoginRequest struct {
	Email    string `json:"email"`
	Password string `json:"password"`
}

// Profile is a user with their tenants.
type Profile struct {
	User    User         `json:"user"`
	Tenants []UserTenant `json:"tenants"`
}

// SignIn is an access token with its user's profile.
type SignIn struct {
	Token string `json:"token"`
	Profile
}
