package harness

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// Password is the password of every account that the harness makes.
const Password = "passw0rd"

// Person is a signed-in member of one tenant.
type Person struct {
	Client
	Email, Token, RefreshToken, UserID, MemberID, TenantID, TenantSlug string
}

// Unique returns prefix with a random ending, fit for a slug.
func Unique(prefix string) string { return prefix + "-" + strings.ToLower(rand.Text()[:10]) }

// NewEmail returns an address that has no account.
func NewEmail() string { return Unique("user") + "@example.test" }

// NewTenant bootstraps a tenant and returns its Owner. The first on a stack is its super user.
func (s *Stack) NewTenant(t testing.TB) Person {
	t.Helper()
	slug, email := Unique("tenant"), NewEmail()
	made := s.Anonymous(t).With("X-Bootstrap-Token", BootstrapToken).Post("/auth/bootstrap", Object{
		"tenant_name": slug, "tenant_slug": slug, "email": email, "password": Password,
	}).Want(http.StatusCreated)
	owner := Person{Email: email, Token: made.Text("token"), UserID: made.Text("user.id"), TenantID: made.Text("tenant.id"), TenantSlug: slug}
	owner.RefreshToken = made.Text("refresh_token")
	owner.Client = s.Anonymous(t).Bearing(owner.Token).In(owner.TenantID)
	owner.MemberID = owner.Get("/members").Want(http.StatusOK).Text("items.0.id")
	return owner
}

// NewSuperUser returns a super user, who owns a tenant of their own.
func (s *Stack) NewSuperUser(t testing.TB) Person {
	t.Helper()
	super := s.NewTenant(t)
	s.SQL(t, `UPDATE partywall.users SET is_super_user = true WHERE id = $1`, super.UserID)
	return super
}

// Login tries to sign in.
func (c Client) Login(email, password string) Answer {
	c.T.Helper()
	return c.Post("/auth/login", Object{"email": email, "password": password})
}

// RoleID returns the id of the role with this name.
func (c Client) RoleID(name string) string {
	c.T.Helper()
	id := c.Get("/roles?limit=200").Want(http.StatusOK).Text(fmt.Sprintf("items.#(name==%q).id", name))
	require.NotEmpty(c.T, id, "no role %s", name)
	return id
}

// NewRole creates a role and returns its id.
func (c Client) NewRole(permissions ...string) string {
	c.T.Helper()
	return c.Post("/roles", Object{"name": Unique("role"), "permission_codes": append([]string{}, permissions...)}).
		Want(http.StatusCreated).Text("id")
}

// NewProject creates a project and returns its id.
func (c Client) NewProject() string {
	c.T.Helper()
	slug := Unique("project")
	return c.Post("/projects", Object{"name": slug, "slug": slug}).Want(http.StatusCreated).Text("id")
}

// NewMember adds a new account to p's tenant with these roles, and signs it in.
func (p Person) NewMember(roles ...string) Person {
	p.T.Helper()
	member := p
	member.Email = NewEmail()
	added := p.Post("/members", Object{"email": member.Email, "password": Password, "role_id": roles[0]}).Want(http.StatusCreated)
	member.MemberID, member.UserID = added.Text("id"), added.Text("user_id")
	for _, role := range roles[1:] {
		p.Put(member.RolePath(role), nil).Want(http.StatusNoContent)
	}
	return member.SignedInAgain()
}

// SignedInAgain returns p with a new sign-in.
func (p Person) SignedInAgain() Person {
	p.T.Helper()
	answer := p.Login(p.Email, Password).Want(http.StatusOK)
	p.Token, p.RefreshToken = answer.Text("token"), answer.Text("refresh_token")
	p.Client = p.Bearing(p.Token)
	return p
}

// Robot is a service account. Its client bears its key and names no tenant.
type Robot struct {
	Client
	ID, Path, Key, KeyID string
}

// NewRobot creates a service account with one key.
func (c Client) NewRobot(role string) Robot {
	c.T.Helper()
	id := c.Post("/service-accounts", Object{"name": Unique("robot"), "role_id": role}).Want(http.StatusCreated).Text("id")
	path := "/service-accounts/" + id
	key := c.Post(path+"/keys", nil).Want(http.StatusCreated)
	return Robot{c.Bearing(key.Text("key")).In(""), id, path, key.Text("key"), key.Text("id")}
}

// Path is the route of p's membership.
func (p Person) Path() string { return "/members/" + p.MemberID }

// RolePath is the route that binds a role to p.
func (p Person) RolePath(role string) string { return p.Path() + "/roles/" + role }

// SeatPath is the route of p's role in a project.
func (p Person) SeatPath(project string) string {
	return "/projects/" + project + "/members/" + p.UserID
}

// Within narrows the client to a project.
func (c Client) Within(project string) Client { return c.With("X-Project-ID", project) }

// Can asks whether the client holds a permission: tenant-wide, unless it is narrowed to a project.
func (c Client) Can(permission string) bool {
	c.T.Helper()
	return c.Post("/authz/check", Object{"permission": permission}).Want(http.StatusOK).JSON("allowed").Bool()
}

// Warm returns once the service at c's address answers about c from Redis.
// request must make that service look the caller up.
func (c Client) Warm(request func(Client)) {
	c.T.Helper()
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		before := CacheHits(c.T, c.URL)
		if request(c); CacheHits(c.T, c.URL) > before {
			return
		}
	}
	c.T.Fatalf("%s never answered from its cache", c.URL)
}
