package postgres

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/services/internal/pg"
)

// Failures implements app.Failures. It is in PostgreSQL so that throttling needs no Redis.
type Failures struct{ DB *pg.DB }

// Count implements app.Failures.
func (f Failures) Count(ctx context.Context, key string, add int, window time.Duration) (int, time.Duration, error) {
	count, err := pg.Call(ctx, f.DB, pg.Nobody, pgx.RowToStructByName[struct {
		Total    int
		TimeLeft time.Duration
	}], `SELECT * FROM partywall.count_sign_in_failures($1, $2, $3)`, key, add, window)
	return count.Total, count.TimeLeft, err
}

// Clear implements app.Failures.
func (f Failures) Clear(ctx context.Context, key string) error {
	return f.DB.Do(ctx, pg.Nobody, `SELECT partywall.clear_sign_in_failures($1)`, key)
}
