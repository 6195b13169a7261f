package postgres

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/services/internal/metrics"
	"github.com/partywall/partywall/services/internal/pg"
)

// WatchLags adds the gauges of how far the background work is behind.
func WatchLags(db *pg.DB, registry *metrics.Registry) {
	delivery := func(state string) metrics.Gauge {
		return metrics.Gauge{
			Name: "partywall_webhook_delivery_lag_seconds", ConstLabels: map[string]string{"state": state},
			Help: "Age of the oldest event that waits for a webhook, by whether its last attempt failed.",
		}
	}
	registry.ReadAtScrape(func(ctx context.Context) ([]float64, error) {
		return pg.Call(ctx, db, pg.Nobody, pgx.RowTo[[]float64], `SELECT ARRAY[sealing, working, failing] FROM partywall.audit_lags()`)
	},
		metrics.Gauge{Name: "partywall_audit_sealing_lag_seconds", Help: "Age of the oldest event that is not sealed."},
		delivery("working"), delivery("failing"))
}
