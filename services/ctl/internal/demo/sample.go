package demo

import (
	"context"
	"strings"

	"github.com/jackc/pgx/v5"
)

const (
	owner   = "owner@acme.test"
	manager = "manager@acme.test"
	member  = "member@acme.test"
)

type company struct {
	name, slug, description string
	people                  int
	projects                []string
	archived                bool
}

var companies = []company{
	{"Acme Freight", "acme", "Road and rail freight", 140, []string{"Northern Depot", "Cold Chain", "Customs", "Fleet Renewal"}, false},
	{"Bluefin Marine", "bluefin", "Coastal shipping", 45, []string{"Harbour Office", "Ferries"}, false},
	{"Cedar Foods", "cedar", "Wholesale groceries", 20, []string{"Warehouse"}, false},
	{"Dune Couriers", "dune", "No longer a customer", 5, nil, true},
}

// The lengths have no common factor, so that no pair comes twice.
var (
	firstNames = strings.Fields("amara ben chen dara elif farid greta hugo ines jonas kiran lena mateo noor oskar priya quinn rosa sami")
	lastNames  = strings.Fields("abbott berg costa diallo evans fischer garcia haddad ito jensen kowalski larsen moreau novak okafor patel rossi")
	jobs       = strings.Fields("Dispatcher Analyst Dispatcher Member Manager Dispatcher Billing Analyst Dispatcher Member Auditor")
)

func (c company) email(n int) string {
	n += c.people
	return firstNames[n*7%len(firstNames)] + "." + lastNames[n*5%len(lastNames)] + "@" + c.slug + ".test"
}

// populate gives the session's tenant its roles, people, projects and a past.
func (c company) populate(ctx context.Context, s *session, password string) {
	s.send(ctx, "PATCH /tenant", object{"description": c.description, "metadata": object{"plan": "business"}})
	s.send(ctx, "POST /roles", object{"name": "Billing", "description": "Handles invoices", "permission_codes": []string{"invoices:read", "tenants:read"}})
	s.send(ctx, "POST /roles", object{"name": "Auditor", "description": "Reviews who has access, and what changed",
		"permission_codes": []string{"audit:read", "members:read", "roles:read", "tenants:read"}})
	roles := map[string]string{}
	for _, role := range s.send(ctx, "GET /roles", nil).Items {
		roles[role.Name] = role.ID
	}
	add := func(email, role string) answer {
		return s.send(ctx, "POST /members", object{"email": email, "password": password, "role_id": roles[role]})
	}
	if c.slug == companies[0].slug {
		add(manager, "Manager")
		add(member, "Member")
	}
	people := make([]answer, c.people)
	for n := range people {
		people[n] = add(c.email(n), jobs[n%len(jobs)])
	}

	for i, name := range c.projects {
		project := s.send(ctx, "POST /projects", object{"name": name, "slug": strings.ReplaceAll(strings.ToLower(name), " ", "-")})
		for n := i; n < len(people); n += 13 {
			s.send(ctx, "PUT /projects/"+project.ID+"/members/"+people[n].UserID, object{"role_id": roles[jobs[(n+1)%len(jobs)]]})
		}
	}
	for _, program := range [][2]string{{"Billing sync", "Billing"}, {"Tracking feed", "Dispatcher"}} {
		account := s.send(ctx, "POST /service-accounts", object{"name": program[0], "role_id": roles[program[1]]})
		s.send(ctx, "POST /service-accounts/"+account.ID+"/keys", object{"name": "production"})
	}
	for n := range 3 {
		s.send(ctx, "POST /invitations", object{"email": c.email(c.people + n), "role_id": roles[jobs[n]]})
	}

	newest := people[len(people)-5:]
	s.send(ctx, "PATCH /members/"+newest[1].ID, object{"role_ids": []string{roles["Admin"]}})
	s.send(ctx, "PUT /members/"+newest[3].ID+"/roles/"+roles["Billing"], nil)
	s.send(ctx, "DELETE /members/"+newest[0].ID, nil)
	s.send(ctx, "PATCH /roles/"+roles["Billing"], object{"description": "Checks and approves invoices",
		"permission_codes": []string{"invoices:approve", "invoices:read", "reports:read", "tenants:read"}})
	if c.archived {
		s.send(ctx, "POST /tenant/archive", nil)
	}
}

// nameAccounts reads each name off its address. Through the API only its holder could, at the cost of a sign-in each.
func nameAccounts(ctx context.Context, adminURL string) error {
	db, err := pgx.Connect(ctx, adminURL)
	if err != nil {
		return err
	}
	defer db.Close(ctx)
	_, err = db.Exec(ctx, `
		UPDATE partywall.users
		SET first_name = initcap(split_part(email::text, '.', 1)), last_name = initcap(substring(email::text FROM '\.(\w+)@'))
		WHERE email::text LIKE '%.%@%.test'`)
	return err
}
