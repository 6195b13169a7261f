// Package httpapi is the tenancy service's route table.
package httpapi

import (
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/peer"
	"github.com/partywall/partywall/services/internal/rest"
	"github.com/partywall/partywall/services/tenancy/internal/app"
)

// Routes returns every route with who may call it.
func Routes(s *app.Service, g rest.Guards) []rest.Route {
	return []rest.Route{
		rest.OK("GET /tenants", g.SignedIn, s.ListOwnTenants),
		rest.OK("GET /permissions", g.SignedIn, s.ListPermissions),

		rest.OK("GET /members", g.Needs(access.MembersRead), s.ListMembers),
		rest.OK("GET /members/{id}", g.Needs(access.MembersRead), s.GetMember),
		rest.Created("POST /members", g.Needs(access.MembersWrite), s.AddMember),
		rest.OK("PATCH /members/{id}", g.Needs(access.MembersWrite), s.UpdateMember),
		rest.NoContent("DELETE /members/{id}", g.Needs(access.MembersWrite), s.RemoveMember),
		rest.NoContent("PUT /members/{id}/roles/{role_id}", g.Needs(access.MembersWrite), s.BindRole),
		rest.NoContent("DELETE /members/{id}/roles/{role_id}", g.Needs(access.MembersWrite), s.UnbindRole),

		rest.OK("GET /roles", g.Needs(access.RolesRead), s.ListRoles),
		rest.OK("GET /roles/{id}", g.Needs(access.RolesRead), s.GetRole),
		rest.Created("POST /roles", g.Needs(access.RolesWrite), s.CreateRole),
		rest.OK("PATCH /roles/{id}", g.Needs(access.RolesWrite), s.UpdateRole),
		rest.NoContent("DELETE /roles/{id}", g.Needs(access.RolesWrite), s.DeleteRole),

		rest.OK("POST /authz/check", g.Member, s.Check),
		rest.OK("GET /authz/context", g.Member, s.Context),

		rest.OK("GET /internal/users/{id}/tenants", g.CalledBy(peer.Auth), s.TenantsOf),
		rest.OK("GET /internal/tenants/{tenant_id}/users/{user_id}/grants", g.CalledBy(peer.Audit), s.GrantsOf),
	}
}
