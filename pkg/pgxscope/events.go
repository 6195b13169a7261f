package pgxscope

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/pkg/api"
)

// AppendEvent adds an event to the tenant's audit log inside a scoped transaction,
// so that it commits with the change or not at all. Its actor is the scope's user,
// who needs no permission for this, or the system in a job. If ctx comes from
// [DB.Enter] or [DB.Admit], the event has the request's X-Request-ID.
func AppendEvent(ctx context.Context, tx pgx.Tx, event api.NewEvent) (receipt api.Receipt, err error) {
	who, _ := ctx.Value(callerKey{}).(caller)
	err = tx.QueryRow(ctx, `SELECT * FROM partywall.app_append_event($1, $2, $3, nullif($4, '')::pg_catalog.jsonb, nullif($5, '')::pg_catalog.jsonb, $6, $7)`,
		event.Action, event.EntityType, event.EntityID, string(event.Before), string(event.After), event.IdempotencyKey, who.requestID,
	).Scan(&receipt.ID, &receipt.Duplicate)
	return receipt, err
}
