package pgxscope

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/pkg/api"
)

// AppendEvent adds an event to the tenant's audit log inside a transaction of
// [DB.Write], so that it commits with the change or not at all. Its actor is the
// scope's user, who needs no permission for this.
func AppendEvent(ctx context.Context, tx pgx.Tx, event api.NewEvent) (receipt api.Receipt, err error) {
	err = tx.QueryRow(ctx, `SELECT * FROM partywall.app_append_event($1, $2, $3, nullif($4, '')::jsonb, nullif($5, '')::jsonb, $6)`,
		event.Action, event.EntityType, event.EntityID, string(event.Before), string(event.After), event.IdempotencyKey,
	).Scan(&receipt.ID, &receipt.Duplicate)
	return receipt, err
}
