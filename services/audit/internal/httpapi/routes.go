// Package httpapi is the audit service's route table.
package httpapi

import (
	"github.com/partywall/partywall/services/audit/internal/app"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/peer"
	"github.com/partywall/partywall/services/internal/rest"
)

// Routes returns every route with who may call it.
func Routes(s *app.Service, g rest.Guards) []rest.Route {
	return []rest.Route{
		rest.OK("GET /audit", g.Needs(access.AuditRead), s.Search),
		rest.OK("GET /platform/audit", g.SuperUser, s.SearchPlatform),

		rest.NoContent("POST /internal/events", g.CalledBy(peer.Auth), s.Append),
	}
}
