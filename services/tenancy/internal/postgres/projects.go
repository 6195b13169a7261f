package postgres

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/pg"
	"github.com/partywall/partywall/services/tenancy/internal/domain"
)

type projects scoped

const (
	projectColumns = `id, name, slug, status, created_at`
	selectProjects = `SELECT ` + projectColumns + ` FROM partywall.projects WHERE tenant_id = $1`
	fromSeats      = ` FROM partywall.user_project_roles upr JOIN partywall.roles r ON (r.tenant_id, r.id) = (upr.tenant_id, upr.role_id)`
)

var projectListing = pg.Listing[api.Project]{
	Query:   selectProjects + ` AND ($2::uuid[] IS NULL OR id = ANY ($2)) AND ($3 = '' OR status = $3)`,
	Search:  []string{"name", "slug"},
	Sorts:   map[string]string{"name": "lower(name)", "slug": "slug", "created_at": "created_at"},
	Default: "name",
}

var seatListing = pg.Listing[api.ProjectMember]{
	Query: `SELECT upr.user_id, u.email, jsonb_build_object('id', r.id, 'name', r.name) AS role, upr.created_at` + fromSeats + `
		JOIN partywall.users u ON u.id = upr.user_id WHERE upr.tenant_id = $1 AND upr.project_id = $2`,
	Search:  []string{"email", "role->>'name'"},
	Sorts:   map[string]string{"email": "email", "name": "email", "created_at": "created_at"},
	Default: "email",
	Unique:  "user_id",
}

var projectRefusals = pg.Refusals{
	pg.NoRow:                      notFound("project"),
	"projects_tenant_id_slug_key": api.Errorf(api.CodeConflict, "The tenant already has a project with that slug"),
}

func (p projects) List(ctx context.Context, options api.ListOptions, among []uuid.UUID, status api.Status) (api.Page[api.Project], error) {
	return projectListing.Page(ctx, p.tx, options, p.TenantID, among, status)
}

func (p projects) Get(ctx context.Context, id uuid.UUID) (api.Project, error) {
	project, err := pg.Row[api.Project](ctx, p.tx, selectProjects+` AND id = $2`, p.TenantID, id)
	return project, projectRefusals.Explain(err)
}

func (p projects) Save(ctx context.Context, project api.Project) (api.Project, error) {
	stored, err := pg.Row[api.Project](ctx, p.tx, `
		INSERT INTO partywall.projects (tenant_id, id, name, slug, status) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (tenant_id, id) DO UPDATE SET name = $3, slug = $4, status = $5 RETURNING `+projectColumns,
		p.TenantID, cmp.Or(project.ID, uuid.New()), project.Name, project.Slug, project.Status)
	return stored, projectRefusals.Explain(err)
}

func (p projects) Members(ctx context.Context, project uuid.UUID, options api.ListOptions) (api.Page[api.ProjectMember], error) {
	return seatListing.Page(ctx, p.tx, options, p.TenantID, project)
}

func (p projects) RoleOf(ctx context.Context, project, user uuid.UUID) (*domain.Role, error) {
	return pg.RowIfAny[domain.Role](ctx, p.tx,
		`SELECT `+domainRoleColumns+fromSeats+` WHERE (upr.tenant_id, upr.project_id, upr.user_id) = ($1, $2, $3)`, p.TenantID, project, user)
}

func (p projects) SetRole(ctx context.Context, project, user uuid.UUID, role *domain.Role) error {
	if role == nil {
		return p.tx.Exec(ctx, `DELETE FROM partywall.user_project_roles WHERE (tenant_id, project_id, user_id) = ($1, $2, $3)`,
			p.TenantID, project, user)
	}
	return p.tx.Exec(ctx, `
		INSERT INTO partywall.user_project_roles (tenant_id, project_id, user_id, role_id) VALUES ($1, $2, $3, $4)
		ON CONFLICT (tenant_id, project_id, user_id) DO UPDATE SET role_id = $4`, p.TenantID, project, user, role.ID)
}
