// Package pgxscope runs pgx transactions behind Partywall's wall, which is
// PostgreSQL's row-level security.
//
// The scope is local to its transaction, so pools and transaction-mode
// PgBouncer cannot carry it to another.
package pgxscope

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/partywall/partywall/pkg/scope"
)

const (
	// patience is how long a connection and enter may take together.
	patience        = 3 * time.Second
	rollbackTimeout = 2 * time.Second
)

var errNotBelieved = errors.New("this login does not take a scope on trust, and the context has no credential of the scope's user; " +
	"guard the route with middleware.Admit in place of middleware.HTTP or middleware.Endpoint and pass on its context, " +
	"or use AsSystem on JOBS_DATABASE_URL for work with no request")

// DB runs scoped transactions on a pool. It is safe for concurrent use.
type DB struct {
	pool    *pgxpool.Pool
	replica *replica
	reset   bool
	// kind is the login's.
	kind string
	// cannotEnter says why only set_app_context can be used here.
	cannotEnter error
	refusals    atomic.Uint64
}

// Write runs fn in a transaction that sees and changes only what s may. It
// commits if fn returns nil, and rolls back if fn fails or panics or ctx ends.
// fn must not end the transaction or keep it. If the database cannot be reached,
// or the connection breaks, the error's chain has an UNAVAILABLE api.Error.
//
// If ctx comes from [DB.Admit] and s is that caller's, the database checks their
// credential, and errors have been through [Explain]. Any other scope is only a
// claim, which the strict and the jobs login refuse.
func (db *DB) Write(ctx context.Context, s scope.Scope, fn func(pgx.Tx) error) error {
	return db.transact(ctx, s, false, fn)
}

// Read is [DB.Write] in a read-only transaction with one snapshot.
func (db *DB) Read(ctx context.Context, s scope.Scope, fn func(pgx.Tx) error) error {
	return db.transact(ctx, s, true, fn)
}

// Refusals returns how many transactions have ended with an error for which
// [IsRefusal] is true. A row that a policy merely hides is no error, and is not counted.
func (db *DB) Refusals() uint64 { return db.refusals.Load() }

func (db *DB) transact(ctx context.Context, s scope.Scope, readOnly bool, fn func(pgx.Tx) error) error {
	switch who, admitted := ctx.Value(callerKey{}).(caller); {
	case s.UserID == uuid.Nil || s.TenantID == uuid.Nil:
		return ErrEmptyScope
	case db.isEnteredIn(ctx):
		return errNested
	case admitted && who.user == s.UserID && db.cannotEnter == nil:
		return db.reenter(ctx, who, s, readOnly, fn)
	case db.kind != plainLogin && db.kind != privilegedLogin:
		return errNotBelieved
	default:
		return db.claim(ctx, s, readOnly, fn)
	}
}

// claim is a transaction on set_app_context, which believes the scope.
func (db *DB) claim(ctx context.Context, s scope.Scope, readOnly bool, fn func(pgx.Tx) error) (err error) {
	defer func() {
		if IsRefusal(err) {
			db.refusals.Add(1)
		}
	}()
	begin := beginWrite
	if readOnly {
		begin = beginRead + " READ ONLY"
	}
	if db.reset {
		begin = "BEGIN; " + resetSession + "; COMMIT; " + begin
	}
	// The ids are literals, so that they can travel with BEGIN.
	begin += fmt.Sprintf("; SELECT partywall.set_app_context('%s', '%s', '%s')", s.UserID, s.TenantID, arrayOf(s.ProjectIDs))
	tx, err := db.pool.BeginTx(ctx, pgx.TxOptions{BeginQuery: begin})
	if err != nil {
		return markOutage(ctx, err)
	}
	defer func() {
		// Detached, so that a cancelled request does not cost a connection.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), rollbackTimeout)
		defer cancel()
		_ = tx.Rollback(ctx) // pgx closes the connection if this fails.
	}()
	conn := tx.Conn()
	if err := fn(tx); err != nil {
		// A network error of fn's own says nothing about the database.
		if conn.IsClosed() {
			return markOutage(ctx, err)
		}
		return err
	}
	if err := ctx.Err(); err != nil {
		return err // Commit would fail too, but close the connection.
	}
	return markOutage(ctx, tx.Commit(ctx))
}
