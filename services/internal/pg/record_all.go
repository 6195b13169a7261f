package pg

import (
	"context"

	"github.com/google/uuid"

	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/request"
)

// RecordAll appends events in one statement, to a tenant's log or, for
// uuid.Nil, to the platform's. Only the operator's connection may.
func (tx *Tx) RecordAll(ctx context.Context, tenant uuid.UUID, events []access.Event) error {
	if len(events) == 0 {
		return nil
	}
	tx.recorded = true
	return tx.Exec(ctx, `
		SELECT count(partywall.write_event($1, action, entity_type, entity_id, before, after, $3))
		FROM json_to_recordset($2) AS (action text, entity_type text, entity_id text, before jsonb, after jsonb)`,
		OrNull(tenant), events, request.ID(ctx))
}
