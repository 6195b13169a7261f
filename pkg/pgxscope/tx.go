package pgxscope

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

type txKey struct{}

// Tx returns the transaction that [DB.Enter], middleware.Read or middleware.Write
// opened for ctx, and panics if none did. Whoever opened it commits it. Once it
// has ended, every use fails with [pgx.ErrTxClosed].
func Tx(ctx context.Context) pgx.Tx {
	tx, ok := ctx.Value(txKey{}).(*enteredTx)
	if !ok {
		panic("pgxscope.Tx: this context has no transaction; put the route behind middleware.Read or middleware.Write")
	}
	return tx
}

// enteredTx is a [pgx.Tx] that began on the bare connection. pgx's own would
// cost a round trip, or show the credential to the pool's tracer and follow its
// mode, which may name the statement or write the credential into its text.
type enteredTx struct {
	db      *DB
	pooled  *pgxpool.Conn
	conn    *pgx.Conn
	refused atomic.Bool

	// mu keeps the connection from going back to the pool while a stray goroutine uses it.
	mu    sync.RWMutex
	ended bool
	// native is pgx's handle on the same transaction, made only for what needs one.
	native pgx.Tx
}

type statements interface {
	CopyFrom(context.Context, pgx.Identifier, []string, pgx.CopyFromSource) (int64, error)
	SendBatch(context.Context, *pgx.Batch) pgx.BatchResults
	Prepare(ctx context.Context, name, sql string) (*pgconn.StatementDescription, error)
	Exec(context.Context, string, ...any) (pgconn.CommandTag, error)
	Query(context.Context, string, ...any) (pgx.Rows, error)
	QueryRow(context.Context, string, ...any) pgx.Row
}

// closedTx answers everything with [pgx.ErrTxClosed].
var closedTx = func() pgx.Tx {
	var batch pgx.Batch
	batch.BeginTx(pgx.TxOptions{})
	return pgx.FailedBatchResults(&batch, pgx.ErrTxClosed).Tx()
}()

// hold takes mu for reading, and returns where statements go.
func (t *enteredTx) hold() statements {
	t.mu.RLock()
	if t.ended {
		return closedTx
	}
	return t.conn
}

func (t *enteredTx) Exec(ctx context.Context, sql string, args ...any) (pgconn.CommandTag, error) {
	defer t.mu.RUnlock()
	return t.hold().Exec(ctx, sql, args...)
}

func (t *enteredTx) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	defer t.mu.RUnlock()
	return t.hold().Query(ctx, sql, args...)
}

func (t *enteredTx) QueryRow(ctx context.Context, sql string, args ...any) pgx.Row {
	defer t.mu.RUnlock()
	return t.hold().QueryRow(ctx, sql, args...)
}

func (t *enteredTx) SendBatch(ctx context.Context, batch *pgx.Batch) pgx.BatchResults {
	defer t.mu.RUnlock()
	return t.hold().SendBatch(ctx, batch)
}

func (t *enteredTx) CopyFrom(ctx context.Context, table pgx.Identifier, columns []string, rows pgx.CopyFromSource) (int64, error) {
	defer t.mu.RUnlock()
	return t.hold().CopyFrom(ctx, table, columns, rows)
}

func (t *enteredTx) Prepare(ctx context.Context, name, sql string) (*pgconn.StatementDescription, error) {
	defer t.mu.RUnlock()
	return t.hold().Prepare(ctx, name, sql)
}

// Conn is nil once the transaction has ended.
func (t *enteredTx) Conn() *pgx.Conn {
	defer t.mu.RUnlock()
	conn, _ := t.hold().(*pgx.Conn)
	return conn
}

func (t *enteredTx) Begin(ctx context.Context) (pgx.Tx, error) {
	native, err := t.asNative(ctx)
	if err != nil {
		return nil, err
	}
	return native.Begin(ctx)
}

func (t *enteredTx) LargeObjects() pgx.LargeObjects {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	native, err := t.asNative(ctx)
	if err != nil {
		return closedTx.LargeObjects()
	}
	return native.LargeObjects()
}

func (t *enteredTx) asNative(ctx context.Context) (_ pgx.Tx, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.ended {
		return nil, pgx.ErrTxClosed
	}
	if t.native == nil {
		t.native, err = t.conn.BeginTx(ctx, pgx.TxOptions{BeginQuery: "-- begun already"})
	}
	return t.native, err
}

// Commit is refused: a later failure could no longer undo the work.
func (t *enteredTx) Commit(context.Context) error {
	return errors.New("pgxscope commits this transaction when its work has succeeded; for a part of the work, use a savepoint from Begin")
}

func (t *enteredTx) Rollback(ctx context.Context) error { return t.end(ctx, false) }

// end gives the connection back. The pool closes one that is busy, or still in a transaction.
func (t *enteredTx) end(ctx context.Context, commit bool) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.ended {
		return pgx.ErrTxClosed
	}
	t.ended = true
	defer t.pooled.Release()
	// A statement such as ROLLBACK has ended it, and a COMMIT would only warn.
	wasOver := t.conn.PgConn().TxStatus() == 'I'
	err := t.sendEnd(ctx, commit)
	if err == nil && wasOver {
		return pgx.ErrTxClosed
	}
	if err != nil && t.conn.IsClosed() {
		return markOutage(ctx, err)
	}
	return err
}

func (t *enteredTx) sendEnd(ctx context.Context, commit bool) error {
	switch {
	case t.native != nil && commit:
		return t.native.Commit(ctx)
	case t.native != nil:
		return t.native.Rollback(ctx)
	case commit:
		tag, err := t.conn.Exec(ctx, "commit")
		if tag.String() == "ROLLBACK" {
			return pgx.ErrTxCommitRollback
		}
		return err
	default:
		_, err := t.conn.Exec(ctx, "rollback")
		return err
	}
}

// abandon rolls back, unless the transaction has ended.
func (t *enteredTx) abandon(ctx context.Context) {
	// Detached, so that a cancelled request does not cost a connection.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), rollbackTimeout)
	defer cancel()
	_ = t.end(ctx, false) // The pool closes the connection if this fails.
}

// run commits if fn returns nil, and rolls back if it fails or panics or ctx ends.
func (t *enteredTx) run(ctx context.Context, fn func() error) (err error) {
	defer t.abandon(ctx)
	if err = fn(); err == nil {
		err = ctx.Err()
	}
	if err == nil {
		err = t.end(ctx, true)
	}
	return t.explain(ctx, err)
}

// explain adds to an error of this transaction's the answer that it deserves.
func (t *enteredTx) explain(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	if IsRefusal(err) && !t.refused.Swap(true) {
		t.db.refusals.Add(1)
	}
	// A network error of the application's own says nothing about the database.
	if conn := t.Conn(); conn != nil && conn.IsClosed() && !isExplained(err) {
		return markOutage(ctx, err)
	}
	return markRefusal(markVerdict(err))
}
