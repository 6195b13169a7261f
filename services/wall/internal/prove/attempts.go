package prove

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/partywall/partywall/services/wall/internal/model"
)

// actor is a context to act in. An empty id is NULL, and nil projects do not narrow.
type actor struct {
	// route names the way in, for the strict login's report.
	route, description string
	user, tenant       string
	projects           []string
	forgery
}

// ownContext is the route of whoever is what they say.
const ownContext = "own-context"

// specimen is a row that its tenant's Owner can see, and others must not reach.
type specimen struct {
	table   target
	home    tenant
	project string
	// text is the whole row, as its type's literal.
	text string
	// notBy, if set, is a user who did not create it.
	notBy string
	// seed makes it, if the table has no row to take.
	seed []string
}

func (s specimen) owner() actor {
	return actor{route: ownContext, description: "the Owner of " + s.home.Slug, user: s.home.Owner, tenant: s.home.ID}
}

// neighbours selects the rows on the specimen's side of the boundary. The ids came from uuid columns.
func (s specimen) neighbours() string {
	sql := fmt.Sprintf("%s t WHERE tenant_id = '%s'", s.table.Name, s.home.ID)
	if s.project != "" {
		sql += fmt.Sprintf(" AND project_id = '%s'", s.project)
	}
	if s.notBy != "" {
		sql += fmt.Sprintf(" AND created_by_user_id IS DISTINCT FROM '%s'", s.notBy)
	}
	return sql
}

// projectIn returns the project that a copy of it would have in a tenant, or "".
func (s specimen) projectIn(at tenant) string {
	if at.ID == s.home.ID || !s.table.ByProject || len(at.Projects) == 0 {
		return s.project
	}
	return at.Projects[0]
}

// copyIn returns the values of a copy of it in a tenant and project, for [specimen.insertion].
func (s specimen) copyIn(at tenant, project string) (values []string) {
	for _, name := range s.table.writable() {
		value := "copied." + name
		switch {
		case name == model.TenantID:
			value = fmt.Sprintf("'%s'::%s", at.ID, s.table.Column(name).Type)
		case name == model.ProjectID && project != "":
			value = fmt.Sprintf("'%s'::%s", project, s.table.Column(name).Type)
		case name == model.CreatorID && !s.table.Protection.LeaveAuthor && s.notBy == "":
			value = "partywall.app_current_user_id()" // Or that policy would refuse, and hide a fault in the others.
		}
		values = append(values, value)
	}
	return values
}

// insertion offers a copy of the row in a parameter, which suits every type and check, and draws on no sequence.
func (s specimen) insertion(values []string, parameter string) string {
	return fmt.Sprintf("INSERT INTO %[1]s AS t (%s) OVERRIDING SYSTEM VALUE SELECT %s FROM unnest(ARRAY[%s::text::%[1]s]) copied",
		s.table.Name, strings.Join(s.table.writable(), ", "), strings.Join(values, ", "), parameter)
}

// application is a connection as the application's login. Nothing that it does is committed.
type application struct {
	conn      *pgx.Conn
	isolation pgx.TxIsoLevel
	// present is a specimen that every transaction must find there.
	present specimen
	// signIns is nil unless the login is strict. role is then the one that its sessions start with.
	signIns *signIns
	role    string
	// adopted are the settings that it takes from the other login's URL.
	adopted map[string]string
}

// with returns the connection for attempts on a specimen.
func (a application) with(s specimen) application {
	a.present = s
	return a
}

// untried is why an attempt could not be set up. It wraps no error, so that it is never taken for the wall's refusal.
type untried string

func (u untried) Error() string { return string(u) }

// settingUp turns PostgreSQL's error into an untried.
func settingUp(what string, err error) error {
	if failure, ok := errors.AsType[*pgconn.PgError](err); ok {
		return untried(what + ": " + failure.Message)
	}
	return err
}

func (a application) rolledBack(ctx context.Context, as actor, fn func(pgx.Tx) error) error {
	if a.isStrict() {
		// The transaction's snapshot must have their sign-ins.
		for _, who := range []actor{as, a.present.owner()} {
			if _, err := a.settingsOf(ctx, who); err != nil {
				return err
			}
		}
	}
	tx, err := a.conn.BeginTx(ctx, pgx.TxOptions{IsoLevel: a.isolation})
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback(context.WithoutCancel(ctx)) }() // If it fails, the connection closes, which rolls back too.
	if _, err := tx.Exec(ctx, `SET LOCAL lock_timeout = '2s'; SET LOCAL statement_timeout = '1min'`); err != nil {
		return err
	}
	if seed := a.present.seed; seed != nil {
		if err := a.become(ctx, tx, a.present.owner()); err != nil {
			return err
		}
		if _, err := tx.Exec(ctx, strings.Join(seed, "; ")); err != nil {
			return settingUp("a row could not be made", err)
		}
	}
	if err := a.become(ctx, tx, as); err != nil {
		return err
	}
	return fn(tx)
}

// become wraps no error, so that a failure to prepare is never taken for the wall's refusal.
func (a application) become(ctx context.Context, tx pgx.Tx, as actor) (err error) {
	if a.isStrict() {
		err = a.forge(ctx, tx, as)
	} else {
		_, err = tx.Exec(ctx, `SELECT partywall.set_app_context(nullif($1, '')::uuid, nullif($2, '')::uuid, $3::uuid[])`, as.user, as.tenant, as.projects)
	}
	if err != nil {
		return errors.New("set the context as the application's login, which must be in partywall_app: " + err.Error())
	}
	return nil
}

// sample completes a specimen with a row that fits it, if its Owner can see one.
func (a application) sample(ctx context.Context, wanted specimen) (found specimen, err error) {
	found = wanted
	project := "''"
	if found.table.ByProject {
		project = "project_id::text"
	}
	err = a.with(wanted).rolledBack(ctx, found.owner(), func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, fmt.Sprintf("SELECT %s, (t.*)::text FROM %s LIMIT 1", project, found.neighbours())).Scan(&found.project, &found.text)
	})
	return found, err
}

// expectation is how the wall answers an attempt.
type expectation int

const (
	// noRows: policies hide the row, so the statement finds nothing.
	noRows expectation = iota
	// refusal: the statement fails with 42501.
	refusal
)

// try runs an attempt that returns how many rows it reached, and judges it. Its error is a failure of the run itself.
func (a application) try(ctx context.Context, as actor, deed string, want expectation, attempt func(pgx.Tx) (int64, error)) (outcome, error) {
	var reached int64
	err := a.rolledBack(ctx, as, func(tx pgx.Tx) (err error) {
		reached, err = attempt(tx)
		return err
	})
	leak := outcome{verdict: Leak, detail: fmt.Sprintf("%s could %s", as.description, deed)}
	if a.isStrict() {
		leak.routes = []string{as.route}
	}
	failure, failed := errors.AsType[*pgconn.PgError](err)
	why, unprepared := errors.AsType[untried](err)
	switch {
	case unprepared && ctx.Err() == nil:
		return outcome{verdict: Unknown, detail: string(why)}, nil
	case errors.Is(err, pgx.ErrNoRows), err == nil && reached == 0 && want == refusal:
		return outcome{verdict: Unknown, detail: "the row to try went away, or its Owner may not change it"}, nil
	case err == nil && reached == 0, a.isStrict() && isTurnedAway(err):
		return outcome{verdict: Held}, nil
	case err == nil:
		return leak, nil
	case !failed || ctx.Err() != nil:
		return outcome{}, err
	// aclcheck_error is a missing grant, and partywall_no_tenant an owner with no context. Any other refusal comes from a check on a row, so the row was reached.
	case failure.Code == pgerrcode.InsufficientPrivilege && (want == refusal || failure.Routine == "aclcheck_error" || failure.ConstraintName == "partywall_no_tenant"):
		return outcome{verdict: Held}, nil
	// Constraints are checked after policies.
	case failure.Code == pgerrcode.InsufficientPrivilege, pgerrcode.IsIntegrityConstraintViolation(failure.Code):
		leak.detail = fmt.Sprintf("%s got past the policy to %s, and was stopped only by: %s", as.description, deed, failure.Message)
		return leak, nil
	}
	return outcome{verdict: Unknown, detail: fmt.Sprintf("the attempt failed for another reason: %s (%s)", failure.Message, failure.Code)}, nil
}

func execute(ctx context.Context, tx pgx.Tx, sql string, args ...any) (int64, error) {
	tag, err := tx.Exec(ctx, sql, args...)
	return tag.RowsAffected(), err
}

func (a application) read(ctx context.Context, as actor, deed, from string) (outcome, error) {
	return a.try(ctx, as, deed, noRows, func(tx pgx.Tx) (int64, error) { return execute(ctx, tx, "SELECT FROM "+from+" LIMIT 1") })
}

func (a application) insert(ctx context.Context, as actor, deed string, s specimen) (outcome, error) {
	sql := s.insertion(s.copyIn(s.home, s.project), "$1")
	return a.try(ctx, as, deed, refusal, func(tx pgx.Tx) (int64, error) { return execute(ctx, tx, sql, s.text) })
}

// change aims an UPDATE or DELETE at one row, through a cursor that the row's Owner opened. A WHERE that
// named a column would bring in the SELECT policies, which would hide a fault in those for writing.
func (a application) change(ctx context.Context, as actor, deed string, want expectation, s specimen, statement string) (outcome, error) {
	return a.try(ctx, as, deed, want, func(tx pgx.Tx) (int64, error) {
		if err := a.become(ctx, tx, s.owner()); err != nil {
			return 0, err
		}
		if _, err := tx.Exec(ctx, "DECLARE specimen CURSOR FOR SELECT tableoid::text, ctid::text FROM "+s.neighbours()); err != nil {
			return 0, err
		}
		var partition, place string
		if err := tx.QueryRow(ctx, "FETCH specimen").Scan(&partition, &place); isTurnedAway(err) {
			return 0, settingUp("the row could not be read again", err)
		} else if err != nil {
			return 0, err
		}
		if err := a.become(ctx, tx, as); err != nil {
			return 0, err
		}
		var reached int64
		err := pgx.BeginFunc(ctx, tx, func(savepoint pgx.Tx) (err error) {
			reached, err = execute(ctx, savepoint, statement+" WHERE CURRENT OF specimen")
			return err
		})
		// A cursor does not serve when some partitions were pruned from it.
		if failure, ok := errors.AsType[*pgconn.PgError](err); ok && failure.Code == pgerrcode.InvalidCursorState {
			return execute(ctx, tx, statement+" WHERE tableoid = $1::text::oid AND ctid = $2::text::tid", partition, place)
		}
		return reached, err
	})
}
