package schema

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5/pgconn"
)

const definerRole = "partywall_definer"

// rolePlan is what the server's roles lack before a migration can run.
type rolePlan struct {
	owner      string
	statements []string
	// mustInherit is for a NOINHERIT owner on PostgreSQL 15, where the only
	// remedy changes its other memberships too, and so is not ours to apply.
	mustInherit bool
	// forLogins is what the owner would go on to need in order to create logins.
	forLogins []string
}

// arrangeRoles creates the roles and puts the owner in those that it works
// through, or says what to grant. The first migration then finds nothing to do
// about them. Its own GRANT … TO CURRENT_USER crashes some hosts' servers, and
// leaves out options that the later steps need.
func (m *Migrator) arrangeRoles(ctx context.Context, version int) error {
	held := []string{definerRole}
	if version == 0 {
		held = append(held, Role("tenancy"))
	}
	plan, err := m.planRoles(ctx, held)
	if err != nil {
		return err
	}
	if plan.mustInherit {
		return plan.refusal(errors.New("it is NOINHERIT, and on PostgreSQL 15 no grant overrides that"))
	}
	for _, statement := range plan.statements {
		switch _, err := m.db.ExecContext(ctx, statement); {
		case hasCode(err, pgerrcode.InsufficientPrivilege):
			// What has been done meanwhile would fail if the administrator repeated it.
			if left, planErr := m.planRoles(ctx, held); planErr == nil {
				plan = left
			}
			return plan.refusal(err)
		case hasCode(err, pgerrcode.DuplicateObject, pgerrcode.UniqueViolation):
			// Roles belong to the server, so a migrator of another database may get there first.
		case err != nil:
			return fmt.Errorf("%s: %w", statement, err)
		}
	}
	return nil
}

func (m *Migrator) planRoles(ctx context.Context, held []string) (plan rolePlan, err error) {
	// From PostgreSQL 16, each grant says whether its member inherits, may SET ROLE and may pass it on.
	var hasOptions, inherits, createsRoles bool
	if err := m.db.QueryRowContext(ctx, `
		SELECT quote_ident(rolname), current_setting('server_version_num')::int >= 160000, rolinherit OR rolsuper, rolcreaterole
		FROM pg_roles WHERE rolname = current_user`).Scan(&plan.owner, &hasOptions, &inherits, &createsRoles); err != nil {
		return plan, err
	}
	become, options := "MEMBER", ""
	if hasOptions {
		become, options = "SET", " WITH INHERIT TRUE, SET TRUE"
	}
	roles := []string{definerRole}
	for _, account := range Accounts {
		roles = append(roles, Role(account))
	}
	var grants []string
	for _, role := range roles {
		var exists, holds, administers, inApp bool
		if err := m.db.QueryRowContext(ctx, `
			SELECT count(*) > 0, count(*) FILTER (WHERE pg_has_role(oid, 'USAGE') AND pg_has_role(oid, $2)) > 0,
			       count(*) FILTER (WHERE pg_has_role(oid, 'MEMBER WITH ADMIN OPTION')) > 0,
			       count(*) FILTER (WHERE pg_has_role(oid, to_regrole('partywall_app')::oid, 'MEMBER')) > 0
			FROM pg_roles WHERE rolname = $1`, role, become).Scan(&exists, &holds, &administers, &inApp); err != nil {
			return plan, err
		}
		if !exists {
			plan.statements = append(plan.statements, "CREATE ROLE "+role+" NOLOGIN")
		}
		if isProving := slices.Contains(provingAccounts, strings.TrimPrefix(role, Role(""))); isProving && !inApp {
			grants = append(grants, "GRANT "+Role("app")+" TO "+role)
		}
		isHeld := slices.Contains(held, role)
		if isHeld && !holds {
			grants = append(grants, "GRANT "+role+" TO "+plan.owner+options)
		}
		if hasOptions && createsRoles && !administers && role != definerRole {
			grant := "GRANT " + role + " TO " + plan.owner + " WITH ADMIN TRUE"
			if !isHeld {
				grant += ", INHERIT FALSE, SET FALSE"
			}
			plan.forLogins = append(plan.forLogins, grant)
		}
	}
	if plan.mustInherit = !hasOptions && !inherits; plan.mustInherit {
		grants = append(grants, "ALTER ROLE "+plan.owner+" INHERIT")
	}
	plan.statements = append(plan.statements, grants...)
	return plan, nil
}

func (p rolePlan) refusal(cause error) error {
	return fmt.Errorf("no migration was applied, because the owner %s cannot take up Partywall's roles: %w\n%s",
		p.owner, cause, askAdministrator(slices.Concat(p.statements, p.forLogins)...))
}

func askAdministrator(statements ...string) string {
	return "Have the server's administrator, or whoever created Partywall's roles, run this, and then try again:\n  " +
		strings.Join(statements, ";\n  ") + ";"
}

func hasCode(err error, codes ...string) bool {
	failed, ok := errors.AsType[*pgconn.PgError](err)
	return ok && slices.Contains(codes, failed.Code)
}
