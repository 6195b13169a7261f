package wall

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/services/wall/internal/plan"
)

// renewalPace is that of the commands' flags, when none is given.
var renewalPace = Pace{LockTimeout: 100 * time.Millisecond, Patience: 2 * time.Minute}

const renewalBatch = 5000

// Renew gives today's policies to the tables that an earlier release protected, which a strict login needs.
// A table that cannot have them does not stop the rest, and is named in the error.
func Renew(ctx context.Context, url string, progress io.Writer) error {
	w, err := Connect(ctx, url, io.Discard)
	if err != nil {
		return err
	}
	defer w.Close()
	names, err := w.outdated(ctx)
	if err != nil || len(names) == 0 {
		return err
	}
	fmt.Fprintf(progress, "Renewing the policies of the tables that an earlier release protected (%d), for the strict login.\n", len(names))
	if err := w.TakeTurn(ctx); err != nil {
		return err
	}
	var failures []error
	for _, name := range names {
		if err := w.renew(ctx, name); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", name, err))
		}
	}
	if len(failures) > 0 {
		return fmt.Errorf("the strict and jobs logins cannot call partywall.enter until `partywall wall apply` or `partywall protect` has renewed these tables:\n%w",
			errors.Join(failures...))
	}
	return nil
}

func (w Wall) outdated(ctx context.Context) (names []string, err error) {
	err = pgx.BeginFunc(ctx, w.Conn(), func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, `SET LOCAL ROLE partywall_definer; SET LOCAL search_path = ''`); err != nil {
			return err
		}
		return tx.QueryRow(ctx, `SELECT ARRAY(SELECT partywall.tables_with_old_policies()::text ORDER BY 1)`).Scan(&names)
	})
	return names, err
}

func (w Wall) renew(ctx context.Context, name string) error {
	database, table, err := w.Inspect(ctx, name)
	if err != nil {
		return err
	}
	steps, err := plan.Renew(database, table, Options{Until: Enforce, BatchSize: renewalBatch})
	if err != nil {
		return err
	}
	return w.Run(ctx, steps, renewalPace)
}
