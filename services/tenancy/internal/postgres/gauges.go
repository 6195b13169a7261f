package postgres

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/services/internal/metrics"
	"github.com/partywall/partywall/services/internal/pg"
)

// WatchCounts adds the gauges of how much is in use.
func WatchCounts(db *pg.DB, registry *metrics.Registry) {
	registry.ReadAtScrape(func(ctx context.Context) ([]float64, error) {
		return pg.Call(ctx, db, pg.Nobody, pgx.RowTo[[]float64], `SELECT ARRAY[tenants, projects]::float8[] FROM partywall.active_counts()`)
	},
		metrics.Gauge{Name: "partywall_active_tenants", Help: "Tenants that are not archived."},
		metrics.Gauge{Name: "partywall_active_projects", Help: "Their projects that are not archived."})
}
