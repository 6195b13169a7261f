package postgres

import (
	"context"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/pg"
)

type catalog scoped

var permissionListing = pg.Listing[api.Permission]{
	Query:   `SELECT code, description FROM partywall.permissions WHERE NOT is_retired`,
	Search:  []string{"code", "description"},
	Sorts:   map[string]string{"code": "code", "name": "code"},
	Default: "code",
	Unique:  "code",
}

func (c catalog) List(ctx context.Context, options api.ListOptions) (api.Page[api.Permission], error) {
	return permissionListing.Page(ctx, c.tx, options)
}

func (c catalog) Among(ctx context.Context, codes []string) (access.Permissions, error) {
	return pg.Value[[]string](ctx, c.tx, `SELECT ARRAY(SELECT code FROM partywall.permissions WHERE code = ANY ($1) AND NOT is_retired)`, codes)
}
