package schema

import (
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5/pgconn"
)

// Accounts lists who connects to the database besides its owner: the three
// services, and the application whose tables Partywall protects, in three ways.
var Accounts = []string{"auth", "tenancy", "audit", "app", "strict_app", "jobs"}

// provingAccounts are those whose context the database checks. Their roles are in partywall_app, for its grants.
var provingAccounts = []string{"strict_app", "jobs"}

// Role returns the database role of one of [Accounts].
func Role(account string) string { return "partywall_" + account }

// URLSetting returns the name of the setting that holds an account's database URL.
func URLSetting(account string) string { return strings.ToUpper(account) + "_DATABASE_URL" }

// EnsureLogins makes the login in each account's URL, if settings has one, a
// member of the account's role. A missing login is created with the URL's
// password; an existing one keeps its own. A login that has another of
// Partywall's roles is refused. It returns the accounts whose logins are new.
func (m *Migrator) EnsureLogins(ctx context.Context, settings map[string]string) (created []string, err error) {
	for _, account := range Accounts {
		url := settings[URLSetting(account)]
		if url == "" {
			continue
		}
		isNew, err := m.ensureLogin(ctx, Role(account), url)
		if err != nil {
			return created, fmt.Errorf("%s: %w", URLSetting(account), err)
		}
		if isNew {
			created = append(created, account)
		}
	}
	return created, nil
}

func (m *Migrator) ensureLogin(ctx context.Context, role, url string) (created bool, err error) {
	login, err := pgconn.ParseConfig(url)
	if err != nil {
		return false, err
	}
	tx, err := m.db.BeginTx(ctx, nil)
	if err != nil {
		return false, err
	}
	defer func() { _ = tx.Rollback() }() // A no-op after the commit.
	if _, err := tx.ExecContext(ctx, `SELECT `+takeTurns); err != nil {
		return false, err
	}
	name, err := m.roleBehind(ctx, tx, login, role)
	if err != nil {
		return false, err
	}
	// A grant made by mistake would outlast the corrected URL, and the service would go on refusing the login.
	// A plain application's login that became strict would lose set_app_context while it runs.
	var other string
	if err := tx.QueryRowContext(ctx, `
		SELECT coalesce(min(held.rolname), '') FROM pg_roles login, pg_roles held
		WHERE login.rolname = $1 AND pg_has_role(login.oid, held.oid, 'MEMBER')
		  AND held.rolname IN ('partywall_auth', 'partywall_tenancy', 'partywall_audit', 'partywall_definer',
		                       'partywall_app', 'partywall_strict_app', 'partywall_jobs')
		  AND (NOT pg_has_role(login.oid, $2::name, 'MEMBER')
		       -- The owner is a member of these too, and is believed.
		       OR $2 IN ('partywall_strict_app', 'partywall_jobs') AND NOT pg_has_role($2::name, held.oid, 'MEMBER'))`, name, role).Scan(&other); err != nil {
		return false, err
	}
	if other != "" {
		return false, fmt.Errorf("the login %s already has the role %s; name a login that nothing else uses", name, other)
	}
	var template, statement string
	if err := tx.QueryRowContext(ctx, `
		SELECT r.oid IS NULL, CASE
			WHEN r.oid IS NULL THEN 'CREATE ROLE %1$I LOGIN PASSWORD %3$L IN ROLE %2$I'
			WHEN r.rolname = $2 AND NOT r.rolcanlogin THEN 'ALTER ROLE %1$I LOGIN PASSWORD %3$L'
			WHEN NOT pg_has_role(r.oid, $2::name, 'MEMBER') THEN 'GRANT %2$I TO %1$I'
			ELSE 'SELECT' END
		FROM (SELECT) one LEFT JOIN pg_roles r ON r.rolname = $1`, name, role).Scan(&created, &template); err != nil {
		return false, err
	}
	var shown string
	if err := tx.QueryRowContext(ctx, `SELECT format($1, $2::text, $3::text, nullif($4::text, '')), format($1, $2, $3, '…')`,
		template, name, role, login.Password).Scan(&statement, &shown); err != nil {
		return false, err
	}
	if _, err := tx.ExecContext(ctx, statement); hasCode(err, pgerrcode.InsufficientPrivilege) {
		return false, fmt.Errorf("the owner may not set up the login %s: %w\n%s", name, err, askAdministrator(shown))
	} else if err != nil {
		return false, err
	}
	return created, tx.Commit()
}
