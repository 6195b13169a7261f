package lint

import (
	"fmt"
	"maps"
	"slices"

	"github.com/partywall/partywall/services/wall/internal/model"
)

func (c *catalogue) falseStrictLogin() []Finding {
	if c.logins.Strict == "" && (!c.logins.StrictInUse || c.strict != nil) ||
		slices.ContainsFunc(c.strict, func(name string) bool { return c.Roles[name].Login == c.logins.Strict }) {
		return nil
	}
	finding := Finding{
		Rule: "login-not-strict", Object: c.logins.Strict,
		Problem: "STRICT_APP_DATABASE_URL names it, but it is missing, is not in partywall_strict_app, or has the owner's rights. The database does not check its context.",
		Fix:     Fix{Kind: "command", Text: "STRICT_APP_DATABASE_URL=$URL_OF_A_NEW_LOGIN partywall migrate up"},
	}
	if c.logins.Strict == "" {
		finding.Object, finding.Problem = model.StrictRole, "No login is in this role, so the application cannot be using a strict one."
	}
	return []Finding{finding}
}

// powers has what each role would let a strict login do. The rules for every runtime role cover the rest.
var powers = map[string]string{
	model.JobsRole:              "is for jobs, which need a login of their own",
	"partywall_auth":            "reads and changes accounts",
	"partywall_tenancy":         "reads and changes memberships and roles",
	"partywall_audit":           "reads the audit log",
	"pg_read_all_data":          "reads every table, and the planner's samples of all tenants' values",
	"pg_write_all_data":         "writes every table",
	"pg_read_all_stats":         "reads every session's SQL",
	"pg_monitor":                "reads every session's SQL",
	"pg_read_server_files":      "reads the tables' files",
	"pg_write_server_files":     "writes the server's files",
	"pg_execute_server_program": "runs programs on the server",
}

func (c *catalogue) privilegedStrictLogins() (found []Finding) {
	serves := func(name string) bool { return c.RolesOf(name, model.AnyMembership)[appRole] }
	for _, name := range slices.Sorted(maps.Keys(c.strictHolds)) {
		role := c.Roles[name]
		// Any other role is left as it is, and the way to it is cut.
		if !serves(name) || powers[name] != "" {
			continue
		}
		add := func(problem, fix string) {
			finding := Finding{Rule: "strict-login-privileged", Object: name, Problem: problem, Fix: sqlFix(fix), comment: role.Comment}
			if !c.RolesOf(name, model.AnyMembership)[model.StrictRole] {
				finding = c.onceInUse(finding)
			}
			found = append(found, finding)
		}
		if role.CreateRole || role.Replication {
			add("A strict login has its CREATEROLE or REPLICATION, and either gets round the wall. A superuser must run the fix.", "ALTER ROLE "+name+" NOCREATEROLE NOREPLICATION")
		}
		for _, m := range role.MemberOf {
			if serves(m.Role) && powers[m.Role] == "" {
				continue
			}
			if strong, power := c.powerThrough(m.Role); power != "" {
				add(fmt.Sprintf("A strict login has the rights of %s, which %s.", strong, power), revokeMembership(m, name))
			}
		}
	}
	return found
}

// powerThrough returns a role that a strict login must not have, if this one is or leads to one.
func (c *catalogue) powerThrough(name string) (strong, power string) {
	for _, held := range append([]string{name}, slices.Sorted(maps.Keys(c.RolesOf(name, model.AnyMembership)))...) {
		if powers[held] != "" {
			return held, powers[held]
		} else if c.Roles[held].CreateRole || c.Roles[held].Replication {
			return held, "has CREATEROLE or REPLICATION"
		}
	}
	return "", ""
}

const planting = "Injected SQL can leave a table, view or function there that later requests use, in other tenants' contexts."

func (c *catalogue) strictCreators() (found []Finding) {
	add := func(object, kind, owner string, creators []string) {
		fix := c.withdraw("CREATE ON "+kind+" "+object, slices.DeleteFunc(slices.Clone(creators), func(name string) bool { return name == owner }))
		if c.strictHolds[owner] {
			fix = append(fix, fmt.Sprintf("ALTER %s %s OWNER TO %s", kind, object, c.Operator))
			if kind == "SCHEMA" {
				fix = append(fix, fmt.Sprintf("GRANT USAGE ON SCHEMA %s TO %s", object, owner))
			}
		}
		if fix != nil {
			found = append(found, Finding{Rule: "strict-login-creates", Object: kind + " " + object, Fix: sqlFix(fix...), comment: c.strictComments(),
				Problem: "A strict login may create objects in it. " + planting})
		}
	}
	add(c.server.Database, "DATABASE", c.server.Owner, c.server.Creators)
	for _, name := range slices.Sorted(maps.Keys(c.server.SchemaOwners)) {
		add(name, "SCHEMA", c.server.SchemaOwners[name], c.Creators[name])
	}
	return found
}

// strictComments is where to accept what has no object of its own to comment on.
func (c *catalogue) strictComments() (comments string) {
	for _, name := range c.strict {
		comments += c.Roles[name].Comment + "\n"
	}
	return comments
}

// strictOwners leaves tenants' tables to role-owns-table.
func (c *catalogue) strictOwners() (found []Finding) {
	add := func(object, comment string, fix ...string) {
		found = append(found, Finding{Rule: "strict-login-owns", Object: object, Fix: sqlFix(fix...), comment: comment,
			Problem: "A strict login owns it, so injected SQL can give it code that runs in other tenants' requests. " +
				"Read its definition first: if it is not yours, drop it instead. A superuser must run the fix."})
	}
	for _, r := range c.Sorted {
		if !c.strictHolds[r.Owner] || c.walled[r] {
			continue
		}
		var fix []string
		if r.Kind == model.View {
			// Or it would lend the new owner's rights.
			fix = append(fix, "ALTER VIEW "+r.Name+" SET (security_invoker = true)")
		}
		add(r.Name, r.Comment, append(fix, c.handOver(r)...)...)
	}
	for _, f := range c.Routines {
		if c.strictHolds[f.Owner] {
			add(f.Name, f.Comment, "ALTER ROUTINE "+f.Name+" SECURITY INVOKER", fmt.Sprintf("ALTER ROUTINE %s OWNER TO %s", f.Name, c.Operator),
				fmt.Sprintf("GRANT EXECUTE ON ROUTINE %s TO %s", f.Name, f.Owner))
		}
	}
	return found
}

func (c *catalogue) strictTriggerGrants() (found []Finding) {
	for _, r := range c.Sorted {
		if holders := c.heldByStrict(r.Holders("TRIGGER")); len(holders) > 0 {
			_, revoke := c.revocation(r, "TRIGGER")
			found = append(found, Finding{Rule: "trigger-grant", Object: r.Name, Fix: sqlFix(revoke...), comment: r.Comment,
				Problem: "Injected SQL can put a trigger on it, which then runs in other tenants' requests. TRIGGER is granted to " + list(holders) + "."})
		}
	}
	return found
}

// strictTemp says nothing until the login is in use, because PostgreSQL gives every role this right.
func (c *catalogue) strictTemp() []Finding {
	fix := c.withdraw("TEMPORARY ON DATABASE "+c.server.Database, c.server.TempCreators)
	if fix == nil || !c.logins.StrictInUse {
		return nil
	}
	return []Finding{{Rule: "strict-login-temp", Object: "DATABASE " + c.server.Database, Fix: sqlFix(fix...), comment: c.strictComments(), note: true,
		Problem: "A strict login may create temporary objects. partywall.enter drops them, but a query that runs before it can meet one that injected SQL left on the connection."}}
}

func (c *catalogue) strictLargeObjects() (found []Finding) {
	for _, owner := range c.heldByStrict(slices.Sorted(maps.Keys(c.server.LargeObjects))) {
		found = append(found, Finding{Rule: "large-objects", Object: owner, comment: c.Roles[owner].Comment,
			Problem: fmt.Sprintf("It owns large objects (%d), which have no row-level security, so every tenant's requests can read and change them. "+
				"The fix keeps them and puts them out of a strict login's reach; move them to a bytea column of a protected table. A superuser must run it.", c.server.LargeObjects[owner]),
			Fix: sqlFix("DO " + literal(fmt.Sprintf("DECLARE id oid; BEGIN FOR id IN SELECT oid FROM pg_largeobject_metadata WHERE lomowner = %s::regrole LOOP "+
				"EXECUTE format($$ALTER LARGE OBJECT %%s OWNER TO %%I$$, id, %s); END LOOP; END", literal(owner), literal(c.Roles[c.Operator].Login))))})
	}
	return found
}
