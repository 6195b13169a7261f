// Package httpapi is the audit service's route table.
package httpapi

import (
	"net/http"

	"github.com/partywall/partywall/services/audit/internal/app"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/peer"
	"github.com/partywall/partywall/services/internal/rest"
)

// Routes returns every route with who may call it.
func Routes(s *app.Service, g rest.Guards) []rest.Route {
	tenant := func(r *http.Request) (access.Subject, error) {
		actor, err := g.Needs(access.AuditRead)(r)
		return actor.Subject, err
	}
	platform := func(r *http.Request) (access.Subject, error) {
		caller, err := g.SuperUser(r)
		return access.Subject{UserID: caller.UserID}, err
	}
	// A webhook is a way to read the log, so it needs that right too.
	reading := g.Meets(access.Requirement{Permission: access.WebhooksRead, Also: access.AuditRead})
	writing := g.Meets(access.Requirement{Permission: access.WebhooksWrite, Also: access.AuditRead})
	long := streams{s}

	return []rest.Route{
		rest.OK("GET /audit", tenant, s.Search),
		rest.Streamed("GET /audit/export", tenant, long.export),
		rest.Streamed("GET /audit/verify", tenant, long.verify),
		rest.OK("GET /audit/checkpoint", tenant, s.Checkpoint),
		rest.Created("POST /audit/events", g.Needs(access.AuditWrite), s.AppendEvents),

		rest.OK("GET /platform/audit", platform, s.Search),
		rest.Streamed("GET /platform/audit/export", platform, long.export),
		rest.Streamed("GET /platform/audit/verify", platform, long.verify),
		rest.OK("GET /platform/audit/checkpoint", platform, s.Checkpoint),

		rest.OK("GET /webhooks", reading, s.ListWebhooks),
		rest.OK("GET /webhooks/{id}", reading, s.GetWebhook),
		rest.OK("GET /webhooks/{id}/deliveries", reading, s.ListDeliveries),
		rest.Created("POST /webhooks", writing, s.CreateWebhook),
		rest.OK("PATCH /webhooks/{id}", writing, s.UpdateWebhook),
		rest.OK("POST /webhooks/{id}/rotate-secret", writing, s.RotateSecret),
		rest.OK("POST /webhooks/{id}/replay", writing, s.Replay),
		rest.NoContent("DELETE /webhooks/{id}", writing, s.DeleteWebhook),

		rest.NoContent("POST /internal/events", g.CalledBy(peer.Auth), s.Append),
	}
}
