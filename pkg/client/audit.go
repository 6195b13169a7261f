package client

import "github.com/partywall/partywall/pkg/api"

// AuditEvents lists the tenant's audit log, newest first. It needs audit:read.
func (c *Client) AuditEvents(filter api.AuditFilter) List[api.AuditEvent] {
	return list[api.AuditEvent](c, "/audit", filter)
}
