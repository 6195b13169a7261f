package prove

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// mostSignIns bounds a search for rows that the owner's login cannot help with, since each tenant then takes a sign-in.
const mostSignIns = 20

// forgery is how an actor's context differs from what partywall.enter would set for its user. Only the strict login has one.
type forgery struct {
	// bearer is whose credential it holds, if not its user's.
	bearer string
	// bare has no credential, and ended one whose sign-in is over.
	bare, ended bool
	// settings are set last.
	settings map[string]string
}

const (
	proofSetting = "partywall.proof"
	markSetting  = "partywall.entered"
	// thisMoment is how a mark of this transaction starts. The ids of the user and the tenant follow.
	thisMoment = "CASE WHEN set_config('app.user_id', '', true) || set_config('app.tenant_id', '', true) = '' THEN partywall.context_mark() END"
	systemUser = "00000000-0000-0000-0000-000000000000"
)

// setting returns a sub-select that sets what a parameter's JSON holds, when it is first needed, and is true.
// Unless that has a mark of its own, it then marks the context as partywall.enter would.
func setting(parameter string) string {
	return fmt.Sprintf(`(SELECT CASE WHEN bool_or(key = '%[1]s') THEN true
		WHEN count(set_config(key, value, true)) > 0 THEN set_config('%[1]s', partywall.context_mark(), true) IS NOT NULL END
		FROM json_each_text(%[2]s::text::json))`, markSetting, parameter)
}

func asJSON(settings map[string]string) string {
	text, _ := json.Marshal(settings) // Strings always encode.
	return string(text)
}

func (a application) isStrict() bool { return a.signIns != nil }

// renew is for between two tables or views, when no attempt holds a sign-in.
func (a application) renew(ctx context.Context) error {
	if !a.isStrict() {
		return nil
	}
	return a.signIns.endOlder(ctx, renewAfter)
}

// settingsOf returns an actor's whole context, as SQL would set it by hand. It does without partywall.enter, as an attacker can.
func (a application) settingsOf(ctx context.Context, as actor) (map[string]string, error) {
	var held loan
	var err error
	switch {
	case as.bare:
	case as.ended:
		held, err = a.signIns.endedOf(ctx, as.user)
	case as.bearer != "":
		held, err = a.signIns.of(ctx, as.bearer)
	default:
		held, err = a.signIns.of(ctx, as.user)
	}
	settings := map[string]string{"app.user_id": as.user, "app.tenant_id": as.tenant, "app.project_ids": "", proofSetting: held.proof()}
	if as.projects != nil {
		settings["app.project_ids"] = "{" + strings.Join(as.projects, ",") + "}"
	}
	if as.user == "" {
		settings[markSetting] = ""
	}
	maps.Copy(settings, a.adopted)
	maps.Copy(settings, as.settings)
	return settings, err
}

func (a application) forge(ctx context.Context, tx pgx.Tx, as actor) error {
	settings, err := a.settingsOf(ctx, as)
	if err != nil {
		return err
	}
	if _, ok := settings["role"]; !ok {
		settings["role"] = a.role
	}
	_, err = tx.Exec(ctx, "SELECT "+setting("$1"), asJSON(settings))
	return err
}

// isTurnedAway reports whether the database found that a context was not its credential's.
func isTurnedAway(err error) bool {
	failure, ok := errors.AsType[*pgconn.PgError](err)
	return ok && (failure.Code == "PW401" || failure.Code == "PW403")
}

// forgers returns those who claim to be a tenant's Owner, with no live credential of the Owner's.
func (p *prover) forgers(ctx context.Context, home tenant, stranger string) ([]actor, error) {
	claim := func(route, how string, f forgery) actor {
		return actor{route: route, description: "SQL that claims to be the Owner of " + home.Slug + " " + how, user: home.Owner, tenant: home.ID, forgery: f}
	}
	all := []actor{
		claim("set-app-context", "as set_app_context does", forgery{bare: true, settings: map[string]string{markSetting: ""}}),
		claim("by-hand", "by setting the context by hand", forgery{bare: true}),
		claim("signed-out", "with a token whose sign-in has ended", forgery{ended: true}),
		claim("earlier-transaction", "with what an earlier transaction left in the session", forgery{settings: map[string]string{markSetting: p.earlierMoment + home.Owner + home.ID}}),
		{route: "system", description: "SQL that claims to be a job", user: systemUser, tenant: home.ID,
			forgery: forgery{bare: true, settings: map[string]string{proofSetting: "system"}}},
		{route: "operator-settings", description: "SQL that sets partywall.exec and partywall.protecting",
			forgery: forgery{settings: map[string]string{"partywall.exec": "1", "partywall.protecting": "on"}}},
	}
	for _, role := range p.roles {
		all = append(all, claim("set-role", "after SET ROLE "+role, forgery{bare: true, settings: map[string]string{"role": role}}))
	}
	held, err := p.app.signIns.of(ctx, stranger)
	if held.token == "" {
		p.skip("Another user's token against the tenant " + home.Slug + ": every user is in it.")
		return all, err
	}
	return append(all, claim("other-user", "with another user's token", forgery{bearer: stranger})), nil
}

// posing returns a member who claims, with their own token, to be their tenant's Owner.
func posing(member actor, home tenant) actor {
	return actor{route: "other-user", description: member.description + ", claiming to be the Owner,", user: home.Owner, tenant: home.ID, forgery: forgery{bearer: member.user}}
}

func (p *prover) skip(what string) {
	if !slices.Contains(p.notTried, what) {
		p.notTried = append(p.notTried, what)
	}
}

// prepareStrict learns what the login is, and returns what is wrong with that.
func (p *prover) prepareStrict(ctx context.Context) (faults []string, err error) {
	var kind string
	// From PostgreSQL 16, a member may lack the right to SET ROLE.
	err = p.app.conn.QueryRow(ctx, `
		SELECT partywall.login_kind(), current_setting('role'), `+thisMoment+`, ARRAY(
			SELECT rolname::text FROM pg_roles WHERE rolname NOT IN (session_user, 'pg_database_owner')
			AND pg_has_role(session_user, oid, CASE WHEN current_setting('server_version_num')::integer < 160000 THEN 'MEMBER' ELSE 'SET' END) ORDER BY 1)`,
	).Scan(&kind, &p.app.role, &p.earlierMoment, &p.roles)
	if err != nil {
		return nil, fmt.Errorf("STRICT_APP_DATABASE_URL must name a login in partywall_strict_app: %w", err)
	}
	faults = []string{}
	if kind != "strict" {
		faults = append(faults, "the login in STRICT_APP_DATABASE_URL is not strict, but "+kind)
	}
	if len(p.tenants) == 0 || len(p.enforced) == 0 {
		return faults, nil
	}
	home := p.tenants[0]
	stranger, err := p.survey.nonMember(ctx, home.ID)
	if err != nil {
		return nil, err
	}
	for _, user := range []string{home.Owner, stranger} {
		refusal, err := p.app.enter(ctx, user, home.ID)
		switch {
		case err != nil:
			return nil, err
		case user == home.Owner && refusal != "":
			faults = append(faults, "partywall.enter refuses the Owner of "+home.Slug+": "+refusal)
		case user == stranger && refusal == "":
			faults = append(faults, "partywall.enter lets a user into "+home.Slug+" who is not in it")
		}
	}
	return faults, nil
}

// enter returns why partywall.enter refuses a user's token, or "".
func (a application) enter(ctx context.Context, user, tenant string) (refusal string, err error) {
	held, err := a.signIns.of(ctx, user)
	if err != nil {
		return "", err
	}
	err = a.rolledBack(ctx, noContext, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, `SELECT partywall.enter($1, $2)`, held.token, tenant)
		return err
	})
	if failure, ok := errors.AsType[*pgconn.PgError](err); ok && ctx.Err() == nil {
		return failure.Message, nil
	}
	return "", err
}

// sample completes a specimen. For the strict login the owner's looks first, so that nobody is signed in only to find no row.
func (p *prover) sample(ctx context.Context, wanted specimen) (specimen, error) {
	if p.app.isStrict() {
		if _, signedIn := p.app.signIns.live[wanted.home.Owner]; !signedIn {
			if _, err := p.scout.sample(ctx, wanted); errors.Is(err, pgx.ErrNoRows) || err != nil && len(p.app.signIns.live) >= mostSignIns {
				return wanted, pgx.ErrNoRows
			}
		}
	}
	return p.app.sample(ctx, wanted)
}

// crossPartitions makes every attempt on the partitions that the login can name, which have policies of their own.
func (p *prover) crossPartitions(ctx context.Context, t *trial, s specimen) {
	for _, part := range s.table.Partitions {
		if !slices.Contains(p.reached, part.Name) {
			continue
		}
		relation := *part
		relation.Protection = s.table.Protection
		wanted := specimen{table: target{&relation, true, s.table.ByProject}, home: s.home, seed: s.seed}
		found, err := p.app.sample(ctx, wanted)
		for _, other := range p.tenants[:min(len(p.tenants), samples)] {
			if errors.Is(err, pgx.ErrNoRows) && other.ID != s.home.ID {
				found, err = p.sample(ctx, specimen{table: wanted.table, home: other})
			}
		}
		if _, failed := errors.AsType[*pgconn.PgError](err); errors.Is(err, pgx.ErrNoRows) || failed && ctx.Err() == nil {
			p.skip("Partitions of " + s.table.Name + " in which no row was found: they were only read, with no context and as another tenant.")
		} else if err != nil {
			t.of("read")(outcome{}, err)
		} else {
			p.intrudeOnTenant(ctx, t, found, "the tenant "+found.home.Slug+" in "+part.Name)
		}
	}
}
