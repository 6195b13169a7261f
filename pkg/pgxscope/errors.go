package pgxscope

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/partywall/partywall/pkg/api"
)

// ErrEmptyScope refuses a scope that lacks its user or its tenant.
var ErrEmptyScope = errors.New("the scope has no user or no tenant; is the route behind Partywall's middleware?")

// IsRefusal reports whether err's chain has SQLSTATE 42501: a policy refused a
// row, or the role lacks a grant.
func IsRefusal(err error) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && pgErr.Code == pgerrcode.InsufficientPrivilege
}

// Explain adds an [api.Error] to the chain of an error from a statement on [Tx],
// where one fits. What partywall.require and the policies raise keeps its code,
// a refused row is FORBIDDEN, and a broken connection is UNAVAILABLE.
// middleware.WriteError calls it, so only an error writer of your own needs to.
func Explain(ctx context.Context, err error) error {
	if tx, ok := ctx.Value(txKey{}).(*enteredTx); ok {
		return tx.explain(ctx, err)
	}
	return markVerdict(err)
}

func isExplained(err error) bool {
	_, ok := errors.AsType[*api.Error](err)
	return ok
}

// verdicts are the SQLSTATEs that Partywall's functions raise, each with the code for a message that names none.
var verdicts = map[string]api.Code{"PW400": api.CodeTenantRequired, "PW401": api.CodeUnauthenticated, "PW403": api.CodeForbidden}

func markVerdict(err error) error {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	if !ok || verdicts[pgErr.Code] == "" || isExplained(err) {
		return err
	}
	verdict := &api.Error{Code: verdicts[pgErr.Code], Message: pgErr.Message}
	if code, text, found := strings.Cut(pgErr.Message, ": "); found && api.Code(code).Status() == verdict.Code.Status() {
		verdict.Code, verdict.Message = api.Code(code), text
	}
	return fmt.Errorf("%w: %w", verdict, err)
}

// markRefusal does not pass on PostgreSQL's message, which names tables and policies.
func markRefusal(err error) error {
	if !IsRefusal(err) || isExplained(err) {
		return err
	}
	return fmt.Errorf("%w: %w", api.Errorf(api.CodeForbidden, "You may not do this to that data"), err)
}

// markOutage adds UNAVAILABLE to an error that is neither the server's answer to a statement nor the end of ctx.
func markOutage(ctx context.Context, err error) error {
	pgErr, answered := errors.AsType[*pgconn.PgError](err)
	if err == nil || ctx.Err() != nil || answered && pgErr.SeverityUnlocalized == "ERROR" ||
		errors.Is(err, pgx.ErrTxCommitRollback) || errors.Is(err, pgx.ErrTxClosed) {
		return err
	}
	return unavailable(err)
}

func unavailable(cause error) error {
	return fmt.Errorf("%w: %w", api.Errorf(api.CodeUnavailable, "The database is unavailable"), cause)
}
