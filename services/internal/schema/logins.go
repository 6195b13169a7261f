package schema

import (
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// Accounts lists who connects to the database besides its owner: the three
// services, and the application whose tables Partywall protects.
var Accounts = []string{"auth", "tenancy", "audit", "app"}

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
	// A grant made by mistake would outlast the corrected URL, and the service would go on refusing the login.
	var other string
	if err := tx.QueryRowContext(ctx, `
		SELECT coalesce(min(held.rolname), '') FROM pg_roles login, pg_roles held
		WHERE login.rolname = $1 AND pg_has_role(login.oid, held.oid, 'MEMBER')
		  AND held.rolname IN ('partywall_auth', 'partywall_tenancy', 'partywall_audit', 'partywall_definer', 'partywall_app')
		  AND NOT pg_has_role(login.oid, $2::name, 'MEMBER')`, login.User, role).Scan(&other); err != nil {
		return false, err
	}
	if other != "" {
		return false, fmt.Errorf("the login %s already has the role %s; name a login that nothing else uses", login.User, other)
	}
	var statement string
	if err := tx.QueryRowContext(ctx, `
		SELECT r.oid IS NULL, CASE
			WHEN r.oid IS NULL THEN format('CREATE ROLE %I LOGIN PASSWORD %L IN ROLE %I', $1::text, nullif($2::text, ''), $3::text)
			WHEN r.rolname = $3 AND NOT r.rolcanlogin THEN format('ALTER ROLE %I LOGIN PASSWORD %L', $1, nullif($2, ''))
			WHEN NOT pg_has_role(r.oid, $3::name, 'MEMBER') THEN format('GRANT %I TO %I', $3, $1)
			ELSE 'SELECT' END
		FROM (SELECT) one LEFT JOIN pg_roles r ON r.rolname = $1`,
		login.User, login.Password, role).Scan(&created, &statement); err != nil {
		return false, err
	}
	if _, err := tx.ExecContext(ctx, statement); err != nil {
		return false, err
	}
	return created, tx.Commit()
}
