package client

import (
	"context"
	"net/http"

	"github.com/partywall/partywall/pkg/api"
)

// AuditEvents lists the tenant's audit log, newest first. It needs audit:read.
func (c *Client) AuditEvents(filter api.AuditFilter) List[api.AuditEvent] {
	return list[api.AuditEvent](c, "/audit", filter)
}

// AppendEvents adds up to 500 of the application's events, all or none. It needs audit:write.
func (c *Client) AppendEvents(ctx context.Context, in api.NewEvents) (api.Receipts, error) {
	return call[api.Receipts](ctx, c, http.MethodPost, "/audit/events", in)
}
