// Package postgres implements the audit service's ports with pgx.
package postgres

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/audit/internal/domain"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/pg"
	"github.com/partywall/partywall/services/internal/request"
	"github.com/partywall/partywall/services/internal/validate"
)

const (
	textSearchTimeout = 3 * time.Second

	eventColumns = `id, created_at, seq, encode(hash, 'hex') AS hash, source, actor_type, actor_user_id, actor_email,
		action, entity_type, entity_id, before, after, request_id, idempotency_key`
	// Statements are planned with their values, so one side of this, and each filter that is not given, folds away.
	fromChain = ` FROM partywall.audit_log WHERE (tenant_id = $1 OR $1 IS NULL AND tenant_id IS NULL)`
)

// Log implements app.Log.
type Log struct{ DB *pg.DB }

var eventListing = pg.Listing[api.AuditEvent]{
	Query: `SELECT ` + eventColumns + fromChain + `
		AND ($2 = '' OR entity_type = $2) AND ($3 = '' OR entity_id = $3) AND ($4 = '' OR action = $4)
		AND ($5::uuid IS NULL OR actor_user_id = $5) AND ($6 = '' OR source = $6)
		AND ($7::timestamptz IS NULL OR created_at >= $7) AND ($8::timestamptz IS NULL OR created_at < $8)`,
	Search: []string{
		"action", "entity_type", "entity_id", "actor_email", "request_id",
		// The strings inside before and after, without JSON's keys and escapes.
		`(SELECT string_agg(value #>> '{}', E'\n')
		  FROM jsonb_path_query(jsonb_build_array(before, after), 'strict $.** ? (@.type() == "string")') value)`,
	},
	Sorts:   map[string]string{"created_at": "created_at"},
	Default: "-created_at",
}

// Search implements app.Log.
func (l Log) Search(ctx context.Context, scope access.Subject, f api.AuditFilter) (page api.Page[api.AuditEvent], err error) {
	err = l.DB.Read(ctx, scope, func(tx *pg.Tx) error {
		// No index serves text under row-level security, so that search reads events one by one.
		if f.Query != "" {
			if err := tx.Exec(ctx, fmt.Sprintf(`SET LOCAL statement_timeout = %d`, textSearchTimeout.Milliseconds())); err != nil {
				return err
			}
		}
		page, err = eventListing.Page(ctx, tx, f.ListOptions,
			pg.OrNull(scope.TenantID), f.EntityType, f.EntityID, f.Action, f.ActorUserID, f.Source, f.Since, f.Until)
		return err
	})
	if failed, ok := errors.AsType[*pgconn.PgError](err); ok && failed.Code == pgerrcode.QueryCanceled && f.Query != "" {
		return page, validate.Invalid("q", "the search gave up after %s; narrow it with since, until or another filter", textSearchTimeout)
	}
	return page, err
}

// AppendToPlatform implements app.Log.
func (l Log) AppendToPlatform(ctx context.Context, event access.Event) error {
	return l.DB.Change(ctx, pg.Nobody, func(tx *pg.Tx) error { return tx.Record(ctx, event) })
}

var errBadEvent = validate.Invalid("events", "must be valid Unicode and within the size limits as stored, where before and after have at most %d KiB each",
	domain.MaxStateBytes>>10)

var eventRefusals = pg.Refusals{
	pg.BadValue:                 errBadEvent,
	"event_names":               errBadEvent,
	"event_states":              errBadEvent,
	"audit_log_idempotency_key": api.Errorf(api.CodeConflict, "An idempotency_key belongs to a different event; nothing was stored"),
}

// AppendFromApplication implements app.Log.
func (l Log) AppendFromApplication(ctx context.Context, scope access.Subject, events []api.NewEvent) ([]api.Receipt, error) {
	receipts, err := pg.Call(ctx, l.DB, scope, pgx.RowTo[[]api.Receipt], `
		SELECT jsonb_agg(receipt ORDER BY n)
		-- Batches with several keys take turns, or two with the same keys in another order would deadlock.
		FROM (SELECT $1::jsonb AS events, CASE WHEN jsonb_array_length(jsonb_path_query_array($1, '$[*].idempotency_key')) > 1
		             THEN pg_advisory_xact_lock(hashtextextended('partywall.events:' || partywall.app_current_tenant_id(), 0)) END OFFSET 0) batch,
		     jsonb_array_elements(batch.events) WITH ORDINALITY sent (e, n),
		     partywall.app_append_event(e->>'action', e->>'entity_type', e->>'entity_id', e->'before', e->'after', e->>'idempotency_key', $2) receipt`,
		events, request.ID(ctx))
	return receipts, eventRefusals.Explain(err)
}
