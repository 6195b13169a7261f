package pgxscope

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/partywall/partywall/pkg/api"
)

const (
	defaultReplicaWait = 100 * time.Millisecond
	// A replica that is silent for replicaPatience is left alone for replicaRest, so that not every read waits for it.
	replicaPatience = 2 * time.Second
	replicaRest     = 5 * time.Second
)

var errBehind = errors.New("the replica is behind the primary")

type replica struct {
	pool *pgxpool.Pool
	wait time.Duration

	// loginChecked is set once its login is known to be of the primary's kind.
	loginChecked atomic.Bool
	failing      atomic.Bool
	restsUntil   atomic.Pointer[time.Time]
}

// wrongLoginError is no reason to use the primary: it would never mend.
type wrongLoginError struct{ replica, primary string }

func (e wrongLoginError) Error() string {
	return fmt.Sprintf("the replica's login is %s, but the primary's is %s; connect to both as the same login", e.replica, e.primary)
}

// checkLogin matters because the wall holds on a standby only as well as it holds the login.
func (r *replica) checkLogin(ctx context.Context, primary string) error {
	if r.loginChecked.Load() {
		return nil
	}
	kind, err := loginKind(ctx, r.pool)
	if err == nil && kind != primary {
		err = wrongLoginError{kind, primary}
	}
	r.loginChecked.Store(err == nil)
	return err
}

// note logs when the replica stops serving and when it serves again, and not each read.
func (r *replica) note(ctx context.Context, failure error) {
	if errors.Is(failure, context.DeadlineExceeded) {
		r.restsUntil.Store(new(time.Now().Add(replicaRest)))
	}
	switch failed := failure != nil; {
	case r.failing.Swap(failed) == failed:
	case failed:
		slog.WarnContext(ctx, "reading from the primary, and not the replica", "error", failure)
	default:
		slog.InfoContext(ctx, "reading from the replica again")
	}
}

// onReplica returns neither a transaction nor an error if the primary is to serve.
func (db *DB) onReplica(ctx context.Context, e entry) (*enteredTx, api.AccessContext, error) {
	if until := db.replica.restsUntil.Load(); until != nil && time.Now().Before(*until) {
		return nil, api.AccessContext{}, nil
	}
	position, err := db.primaryPosition(ctx)
	if err != nil {
		return nil, api.AccessContext{}, err
	}
	tx, access, err := db.enterAfter(ctx, position, e)
	if _, wrongLogin := errors.AsType[wrongLoginError](err); wrongLogin || isExplained(err) || err != nil && ctx.Err() != nil {
		return nil, access, err
	}
	db.replica.note(ctx, err)
	return tx, access, nil
}

// primaryPosition is asked for each transaction: an earlier one could be from before a revocation.
func (db *DB) primaryPosition(ctx context.Context) (string, error) {
	limited, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	conn, err := db.pool.Acquire(limited)
	if err != nil {
		return "", markOutage(ctx, err)
	}
	defer conn.Release()
	rows, err := send(limited, conn.Conn().PgConn(), statement{sql: `SELECT partywall.primary_position()`})
	if err != nil {
		_ = conn.Conn().Close(limited) // It may be to a standby, and the next to the primary.
		return "", unavailable(err)
	}
	return string(rows[0][0]), nil
}

// enterAfter waits and enters in one round trip. If the wait was in vain, what enter said counts for nothing.
func (db *DB) enterAfter(ctx context.Context, position string, e entry) (_ *enteredTx, access api.AccessContext, err error) {
	ctx, cancel := context.WithTimeout(ctx, db.replica.wait+replicaPatience)
	defer cancel()
	if err := db.replica.checkLogin(ctx, db.kind); err != nil {
		return nil, access, err
	}
	tx, err := db.acquire(ctx, db.replica.pool)
	if err != nil {
		return nil, access, err
	}
	lead := []statement{
		{sql: beginRead + ` READ ONLY`},
		{
			sql:    `SELECT partywall.await_position($1, $2)`,
			values: [][]byte{[]byte(position), strconv.AppendInt(nil, db.replica.wait.Milliseconds(), 10)},
			types:  []uint32{pgtype.TextOID, pgtype.Int4OID},
		},
		{sql: `COMMIT AND CHAIN`}, // for a snapshot from after the wait
	}
	rows, err := tx.open(ctx, e, lead...)
	if len(rows) > 1 && !isTrue(rows[1][0]) {
		err = errBehind
	} else if err == nil {
		access, err = accessIn(rows[len(lead)])
	}
	if err != nil {
		tx.abandon(ctx)
		return nil, access, err
	}
	return tx, access, nil
}
