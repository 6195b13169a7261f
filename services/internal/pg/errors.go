package pg

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"

	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/partywall/partywall/pkg/api"
)

// NoRow is the key in [Refusals] for a query that found nothing.
const NoRow = "(no row)"

// Refusals maps the names of constraints, and [NoRow], to what breaking them means to the caller.
type Refusals map[string]error

// Explain returns the refusal for err, or else err.
func (r Refusals) Explain(err error) error {
	var key string
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		key = pgErr.ConstraintName
	} else if errors.Is(err, pgx.ErrNoRows) {
		key = NoRow
	}
	if refusal, ok := r[key]; ok {
		return refusal
	}
	return err
}

// classify marks the failures that may pass by themselves as UNAVAILABLE.
func classify(err error) error {
	if err != nil && isTransient(err) {
		return unavailable(err)
	}
	return err
}

func isTransient(err error) bool {
	if _, ok := errors.AsType[*pgconn.ConnectError](err); ok {
		return true
	}
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		code := pgErr.Code
		return pgerrcode.IsConnectionException(code) || pgerrcode.IsInsufficientResources(code) ||
			pgerrcode.IsOperatorIntervention(code) || pgerrcode.IsTransactionRollback(code) ||
			code == pgerrcode.LockNotAvailable || code == pgerrcode.ReadOnlySQLTransaction
	}
	_, isNetwork := errors.AsType[net.Error](err)
	return isNetwork || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) ||
		errors.Is(err, pgconn.ErrConnClosed) || errors.Is(err, context.Canceled)
}

func unavailable(cause error) error {
	return fmt.Errorf("%w: %w", api.Errorf(api.CodeUnavailable, "The database is unavailable"), cause)
}
