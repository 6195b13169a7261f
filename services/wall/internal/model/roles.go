package model

import (
	"maps"
	"slices"

	"github.com/partywall/partywall/services/internal/schema"
)

// The roles that the wall tells apart.
const (
	Public      = "PUBLIC"
	AppRole     = "partywall_app"
	StrictRole  = "partywall_strict_app"
	JobsRole    = "partywall_jobs"
	DefinerRole = "partywall_definer"
)

// Role is a role of the server's.
type Role struct {
	// Login is the name without quotes.
	Login, Comment                    string
	Superuser, BypassRLS              bool
	CanLogin, CreateRole, Replication bool
	MemberOf                          []Membership
}

// Membership is one role that another is in.
type Membership struct {
	Role, Grantor string
	Inherits      bool
}

// FindRuntime sets Runtime and Reachable. appLogin counts too, unless it is empty. It leaves out
// the operator, who is in the services' roles in
// order to test them, and whoever is in those roles only through the operator.
func (s *Schema) FindRuntime(appLogin string) {
	s.Runtime, s.Reachable = nil, map[string]bool{Public: true}
	for _, name := range slices.Sorted(maps.Keys(s.Roles)) {
		held := s.RolesOf(name, func(m Membership) bool { return m.Role != s.Operator })
		serves := slices.ContainsFunc(schema.Accounts, func(account string) bool { return held[schema.Role(account)] })
		if serves && name != s.Operator || s.Roles[name].Login == appLogin {
			s.Runtime = append(s.Runtime, name)
			maps.Copy(s.Reachable, s.RolesOf(name, AnyMembership))
		}
	}
}

// AnyMembership follows every membership.
func AnyMembership(Membership) bool { return true }

// RolesOf returns a role and those it is in through the memberships that follow accepts.
func (s *Schema) RolesOf(name string, follow func(Membership) bool) map[string]bool {
	held := map[string]bool{name: true}
	for queue := []string{name}; len(queue) > 0; queue = queue[1:] {
		for _, m := range s.Roles[queue[0]].MemberOf {
			if !held[m.Role] && follow(m) {
				held[m.Role] = true
				queue = append(queue, m.Role)
			}
		}
	}
	return held
}

// Reached returns those of the roles whose rights a runtime role has.
func (s *Schema) Reached(roles []string) []string {
	return slices.DeleteFunc(slices.Clone(roles), func(name string) bool { return !s.Reachable[name] })
}
