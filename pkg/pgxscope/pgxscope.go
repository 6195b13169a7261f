// Package pgxscope runs pgx transactions behind Partywall's wall.
//
// The scope is local to its transaction, so pools and transaction-mode
// PgBouncer cannot carry it to another.
package pgxscope

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/scope"
)

const rollbackTimeout = 2 * time.Second

// ErrEmptyScope refuses a scope that lacks its user or its tenant.
var ErrEmptyScope = errors.New("the scope has no user or no tenant; is the route behind Partywall's middleware?")

// DB runs scoped transactions on a pool. It is safe for concurrent use.
type DB struct {
	pool     *pgxpool.Pool
	refusals atomic.Uint64
}

// Connect returns a pool for [New]. The pool names no prepared statement, unless
// url sets default_query_exec_mode, so it works behind any PgBouncer.
func Connect(ctx context.Context, url string) (*pgxpool.Pool, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, err
	}
	if !strings.Contains(url, "default_query_exec_mode") {
		config.ConnConfig.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	return pgxpool.NewWithConfig(ctx, config)
}

// New returns a DB on pool, which stays the caller's to close. It refuses a
// role that is not in partywall_app, or that row-level security would not hold.
func New(ctx context.Context, pool *pgxpool.Pool) (*DB, error) {
	var role, fault string
	// Membership is tested, and not only the role's own attributes, because a member can SET ROLE.
	err := pool.QueryRow(ctx, `
		WITH mine AS (SELECT * FROM pg_roles WHERE pg_has_role(current_user, oid, 'MEMBER'))
		SELECT current_user::text, CASE
			WHEN EXISTS (SELECT FROM mine WHERE rolsuper) THEN 'is a superuser'
			WHEN EXISTS (SELECT FROM mine WHERE rolbypassrls) THEN 'has BYPASSRLS'
			WHEN EXISTS (SELECT FROM mine WHERE rolname = 'partywall_definer') THEN 'owns Partywall''s schema'
			WHEN NOT EXISTS (SELECT FROM mine WHERE rolname = 'partywall_app') THEN 'is not in partywall_app'
			ELSE '' END`, pgx.QueryExecModeExec).Scan(&role, &fault)
	if err != nil {
		return nil, err
	}
	if fault != "" {
		return nil, fmt.Errorf("the database role %s %s; connect as an unprivileged login in partywall_app, such as APP_DATABASE_URL's", role, fault)
	}
	return &DB{pool: pool}, nil
}

// Write runs fn in a transaction that sees and changes only what s may. It
// commits if fn returns nil, and rolls back if fn fails or panics or ctx ends.
// fn must not end the transaction or keep it. If the database cannot be reached,
// or the connection breaks, the error's chain has an UNAVAILABLE [api.Error].
func (db *DB) Write(ctx context.Context, s scope.Scope, fn func(pgx.Tx) error) error {
	return db.transact(ctx, "BEGIN", s, fn)
}

// Read is [DB.Write] in a read-only transaction with one snapshot.
func (db *DB) Read(ctx context.Context, s scope.Scope, fn func(pgx.Tx) error) error {
	return db.transact(ctx, "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", s, fn)
}

// Refusals returns how many transactions have ended with an error for which
// [IsRefusal] is true. A row that a policy merely hides is no error, and is not counted.
func (db *DB) Refusals() uint64 { return db.refusals.Load() }

// IsRefusal reports whether err's chain has SQLSTATE 42501: a policy refused a
// row, or the role lacks a grant.
func IsRefusal(err error) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && pgErr.Code == pgerrcode.InsufficientPrivilege
}

func (db *DB) transact(ctx context.Context, begin string, s scope.Scope, fn func(pgx.Tx) error) (err error) {
	if s.UserID == uuid.Nil || s.TenantID == uuid.Nil {
		return ErrEmptyScope
	}
	defer func() {
		if IsRefusal(err) {
			db.refusals.Add(1)
		}
	}()
	tx, err := db.pool.BeginTx(ctx, pgx.TxOptions{BeginQuery: begin + "; " + setContext(s)})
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

// markOutage adds UNAVAILABLE to an error that is neither the server's answer to a statement nor the end of ctx.
func markOutage(ctx context.Context, err error) error {
	pgErr, answered := errors.AsType[*pgconn.PgError](err)
	if err == nil || ctx.Err() != nil || answered && pgErr.SeverityUnlocalized == "ERROR" ||
		errors.Is(err, pgx.ErrTxCommitRollback) || errors.Is(err, pgx.ErrTxClosed) {
		return err
	}
	return fmt.Errorf("%w: %w", api.Errorf(api.CodeUnavailable, "The database is unavailable"), err)
}

// setContext writes the ids as literals, so that they can travel with BEGIN.
// The projects are always an array: NULL would mean all that the user reaches.
func setContext(s scope.Scope) string {
	projects := make([]string, len(s.ProjectIDs))
	for i, id := range s.ProjectIDs {
		projects[i] = id.String()
	}
	return fmt.Sprintf("SELECT partywall.set_app_context('%s', '%s', '{%s}')", s.UserID, s.TenantID, strings.Join(projects, ","))
}
