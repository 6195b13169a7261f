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
	Tokens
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

// Tokens is the credentials of one sign-in.
type Tokens struct {
	// Token is the access token, which lasts ExpiresIn seconds.
	Token     string `json:"token"`
	ExpiresIn int    `json:"expires_in"`
	// RefreshToken can be exchanged once for new Tokens. It is absent if it went into a cookie.
	RefreshToken string `json:"refresh_token,omitempty"`
}

// SignIn is a user's tokens with their profile.
type SignIn struct {
	Tokens
	Profile
}

// Session is one sign-in of a user.
type Session struct {
	ID uuid.UUID `json:"id"`
	// Current marks the sign-in that is asking.
	Current   bool      `json:"current"`
	Address   string    `json:"address"`
	UserAgent string    `json:"user_agent"`
	CreatedAt time.Time `json:"created_at"`
	// LastUsedAt is the time of the last refresh.
	LastUsedAt time.Time `json:"last_used_at"`
	ExpiresAt  time.Time `json:"expires_at"`
}
