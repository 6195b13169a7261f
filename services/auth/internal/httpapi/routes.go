// Package httpapi is the auth service's route table.
package httpapi

import (
	"net/http"
	"net/netip"

	"github.com/partywall/partywall/services/auth/internal/app"
	"github.com/partywall/partywall/services/internal/peer"
	"github.com/partywall/partywall/services/internal/rest"
)

// Routes returns every route with who may call it. gateways are the networks
// whose X-Forwarded-For is believed.
func Routes(s *app.Service, g rest.Guards, gateways []netip.Prefix) []rest.Route {
	anyClient := func(r *http.Request) (netip.Addr, error) { return rest.ClientAddress(r, gateways), nil }
	return []rest.Route{
		rest.Created("POST /auth/bootstrap", anyClient, s.Bootstrap),
		rest.OK("POST /auth/login", anyClient, s.Login),
		rest.OK("GET /auth/me", g.SignedIn, s.Me),

		rest.OK("POST /internal/accounts", g.CalledBy(peer.Tenancy), s.Provision),
	}
}
