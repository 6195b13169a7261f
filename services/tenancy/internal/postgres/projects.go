package postgres

import (
	"context"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/pg"
)

type projects scoped

const selectProjects = `SELECT id, name, slug, status, created_at FROM partywall.projects WHERE tenant_id = $1`

var projectRefusals = pg.Refusals{pg.NoRow: notFound("project")}

func (p projects) Get(ctx context.Context, id uuid.UUID) (api.Project, error) {
	project, err := pg.Row[api.Project](ctx, p.tx, selectProjects+` AND id = $2`, p.TenantID, id)
	return project, projectRefusals.Explain(err)
}
