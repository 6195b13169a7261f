package kit_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/client"
)

func all[T any](t *testing.T, list client.List[T]) (items []T) {
	t.Helper()
	for item, err := range list.All(t.Context()) {
		require.NoError(t, err)
		items = append(items, item)
	}
	return items
}

func TestTheClientSignsInAndManagesTenants(t *testing.T) {
	ctx, c, email, slug := t.Context(), anonymous(t), harness.NewEmail(), harness.Unique("acme")
	made := ok(c.WithHeader("X-Bootstrap-Token", harness.BootstrapToken).Bootstrap(ctx,
		api.BootstrapRequest{TenantName: "Acme", TenantSlug: slug, Email: email, Password: harness.Password}))(t)
	signIn := ok(c.Login(ctx, api.LoginRequest{Email: email, Password: harness.Password}))(t)
	acme := c.WithToken(signIn.Token).WithTenant(made.Tenant.ID)
	assert.Equal(t, made.User.ID, ok(acme.Me(ctx))(t).User.ID)
	_, err := c.Me(ctx)
	assert.Equal(t, api.CodeUnauthenticated, api.CodeOf(err), "With changes only its copy")

	assert.Equal(t, signIn.Tenants, all(t, acme.Tenants(api.ListOptions{})))
	updated := ok(acme.UpdateTenant(ctx, api.TenantFields{Description: new("Anvils")}))(t)
	assert.Equal(t, []string{"Acme", "Anvils"}, []string{updated.Name, updated.Description})
	assert.Equal(t, updated, ok(acme.Tenant(ctx))(t))
	assert.Equal(t, api.StatusArchived, ok(acme.ArchiveTenant(ctx))(t).Status)
	assert.Equal(t, api.StatusActive, ok(acme.RestoreTenant(ctx))(t).Status)
	assert.Equal(t, api.CodeLastOwner, api.CodeOf(acme.LeaveTenant(ctx)))

	super := clientOf(t, stack.NewSuperUser(t))
	assert.Equal(t, slug+"-2", ok(super.CreateTenant(ctx, api.TenantFields{Name: new("Two"), Slug: new(slug + "-2")}))(t).Slug)
}

func TestTheClientManagesMembersRolesAndProjects(t *testing.T) {
	ctx, owner := t.Context(), stack.NewTenant(t)
	c, plain := clientOf(t, owner), id(owner.RoleID("Member"))
	role := ok(c.CreateRole(ctx, api.RoleFields{Name: new("Auditor")}))(t)
	ok(c.UpdateRole(ctx, role.ID, api.RoleFields{PermissionCodes: []string{"audit:read"}}))(t)
	assert.Equal(t, []string{"audit:read"}, ok(c.Role(ctx, role.ID))(t).PermissionCodes)
	assert.Equal(t, "audit:read", all(t, c.Permissions(api.ListOptions{Query: "audit:read"}))[0].Code)

	kim := ok(c.AddMember(ctx, api.CreateMember{Email: harness.NewEmail(), Password: harness.Password, RoleID: plain}))(t)
	audits := func(c *client.Client) bool {
		return ok(c.Check(ctx, api.CheckRequest{Permission: "audit:read", UserID: &kim.UserID}))(t).Allowed
	}
	require.NoError(t, c.BindRole(ctx, kim.ID, role.ID))
	assert.True(t, audits(c))
	require.NoError(t, c.UnbindRole(ctx, kim.ID, role.ID))
	assert.False(t, audits(c))
	ok(c.UpdateMember(ctx, kim.ID, api.UpdateMember{ExternalID: new("k-1")}))(t)
	assert.Equal(t, new("k-1"), ok(c.Member(ctx, kim.ID))(t).ExternalID)

	project := ok(c.CreateProject(ctx, api.ProjectFields{Name: new("Mars"), Slug: new("mars")}))(t)
	assert.Equal(t, project, ok(c.Project(ctx, project.ID))(t))
	require.NoError(t, c.SetProjectRole(ctx, project.ID, kim.UserID, role.ID))
	assert.True(t, audits(c.WithProject(project.ID)))
	assert.Equal(t, kim.UserID, all(t, c.ProjectMembers(project.ID, api.ListOptions{}))[0].UserID)
	require.NoError(t, c.RemoveProjectRole(ctx, project.ID, kim.UserID))
	assert.False(t, audits(c.WithProject(project.ID)))
	archived := ok(c.UpdateProject(ctx, project.ID, api.ProjectFields{Status: new(api.StatusArchived)}))(t)
	assert.Equal(t, []api.Project{archived}, all(t, c.Projects(api.ProjectFilter{Status: api.StatusArchived})))
	assert.Len(t, ok(c.AccessContext(ctx))(t).Projects, 1)

	require.NoError(t, c.DeleteRole(ctx, role.ID))
	assert.Len(t, all(t, c.Members(api.ListOptions{})), 2)
	require.NoError(t, c.RemoveMember(ctx, kim.ID))
	require.NoError(t, clientOf(t, owner.NewMember(plain.String())).LeaveTenant(ctx))
	assert.Len(t, all(t, c.Members(api.ListOptions{})), 1)
}

type countingTransport struct{ calls int }

func (c *countingTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	c.calls++
	return http.DefaultTransport.RoundTrip(r)
}

func TestListsKeepTheirFiltersAcrossPagesAndFetchOnlyWhatIsRead(t *testing.T) {
	ctx, owner, transport := t.Context(), stack.NewTenant(t), &countingTransport{}
	for range 5 {
		owner.NewRole()
	}
	owner.Get("/audit/verify").Want(200) // Sealing changes an event, and must not fall between two readings.
	c := clientOf(t, owner).WithHTTPClient(&http.Client{Transport: transport})
	list := c.AuditEvents(api.AuditFilter{ListOptions: api.ListOptions{Limit: new(2)}, Action: "role.created", ActorUserID: new(id(owner.UserID))})
	events := all(t, list)
	require.Len(t, events, 5)
	assert.Equal(t, 3, transport.calls)
	assert.Equal(t, events[:2], ok(list.Page(ctx))(t).Items, "reading a list does not move it")
	for _, err := range list.All(ctx) {
		require.NoError(t, err)
		break
	}
	assert.Equal(t, 5, transport.calls)

	since := events[2].CreatedAt.In(time.FixedZone("", 2*60*60))
	assert.Equal(t, events[:3], all(t, c.AuditEvents(api.AuditFilter{Since: &since})))

	var codes []api.Code
	for _, err := range c.Roles(api.ListOptions{Cursor: "nonsense"}).All(ctx) {
		codes = append(codes, api.CodeOf(err))
	}
	assert.Equal(t, []api.Code{api.CodeValidation}, codes)
}

func TestTheClientsErrorsHaveCodeDetailsAndRetryAfter(t *testing.T) {
	ctx, c := t.Context(), clientOf(t, stack.NewTenant(t))
	_, err := c.Role(ctx, uuid.New())
	assert.Equal(t, api.CodeNotFound, api.CodeOf(err))

	var refused *api.Error
	_, err = c.CreateRole(ctx, api.RoleFields{})
	require.ErrorAs(t, err, &refused)
	assert.Equal(t, "name", refused.Details[0].Field)

	mistyped := api.LoginRequest{Email: harness.NewEmail(), Password: "mistyped"}
	for i := 0; i < 50 && api.CodeOf(err) != api.CodeRateLimited; i++ {
		_, err = c.Login(ctx, mistyped)
	}
	require.ErrorAs(t, err, &refused)
	assert.Equal(t, api.CodeRateLimited, refused.Code)
	assert.Positive(t, refused.RetryAfter)
}
