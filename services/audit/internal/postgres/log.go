// Package postgres implements the audit service's ports with pgx.
package postgres

import (
	"context"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/pg"
)

// Log implements app.Log.
type Log struct{ DB *pg.DB }

// Statements are planned with their values, so the filters that are not given fold away.
var eventListing = pg.Listing[api.AuditEvent]{
	Query: `
		SELECT id, created_at, actor_type, actor_user_id, actor_email,
		       action, entity_type, entity_id, before, after, request_id
		FROM partywall.audit_log
		WHERE (tenant_id = $1 OR $1 IS NULL AND tenant_id IS NULL)
		  AND ($2 = '' OR entity_type = $2) AND ($3 = '' OR entity_id = $3) AND ($4 = '' OR action = $4)
		  AND ($5::uuid IS NULL OR actor_user_id = $5)
		  AND ($6::timestamptz IS NULL OR created_at >= $6) AND ($7::timestamptz IS NULL OR created_at < $7)`,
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
	f.Sort = ""
	err = l.DB.Read(ctx, scope, func(tx *pg.Tx) error {
		page, err = eventListing.Page(ctx, tx, f.ListOptions,
			pg.OrNull(scope.TenantID), f.EntityType, f.EntityID, f.Action, f.ActorUserID, f.Since, f.Until)
		return err
	})
	return page, err
}

// AppendToPlatform implements app.Log.
func (l Log) AppendToPlatform(ctx context.Context, event access.Event) error {
	return l.DB.Change(ctx, pg.Nobody, func(tx *pg.Tx) error { return tx.Record(ctx, event) })
}
