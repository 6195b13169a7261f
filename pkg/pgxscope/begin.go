package pgxscope

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/partywall/partywall/pkg/api"
)

// The kit's own statements are unnamed, qualify every name and cast nothing, so
// that nothing which injected SQL left on the connection can stand in for them.
const (
	beginWrite   = `BEGIN`
	beginRead    = `BEGIN ISOLATION LEVEL REPEATABLE READ`
	resetSession = `SELECT partywall.reset_session()`

	enterAsCaller = `SELECT partywall.enter($1, $2, $3), pg_catalog.pg_is_in_recovery()`
	enterAsSystem = `SELECT partywall.enter_as_system($1), pg_catalog.pg_is_in_recovery()`
	// This follows enter, which notes an API key's use.
	thenReadOnly = `, pg_catalog.set_config('transaction_read_only', 'on', true)`
	narrowTo     = `SELECT pg_catalog.set_config('app.project_ids', $1, true)`
)

var errOnStandby = errors.New("the primary's pool is connected to a standby, which may not know of a revocation; " +
	"point it at the primary, or add target_session_attrs=primary to a URL with several hosts")

type statement struct {
	sql    string
	values [][]byte
	types  []uint32
}

func (s statement) withText(value string) statement {
	s.values, s.types = append(s.values, []byte(value)), append(s.types, pgtype.TextOID)
	return s
}

// withID sends nil as NULL.
func (s statement) withID(id *uuid.UUID) statement {
	var value []byte
	if id != nil {
		value = []byte(id.String())
	}
	s.values, s.types = append(s.values, value), append(s.types, pgtype.UUIDOID)
	return s
}

func (c caller) entering() statement {
	return statement{sql: enterAsCaller}.withText(c.credential()).withID(c.tenant).withID(c.project)
}

func narrowing(projects []uuid.UUID) statement {
	return statement{sql: narrowTo}.withText(arrayOf(projects))
}

// arrayOf is never NULL, which would mean all that the user reaches.
func arrayOf(ids []uuid.UUID) string {
	return "{" + strings.Join(uuid.UUIDs(ids).Strings(), ",") + "}"
}

// send runs statements in one round trip. It returns the first row of each that ran, nil for one with no rows.
func send(ctx context.Context, conn *pgconn.PgConn, statements ...statement) (rows [][][]byte, err error) {
	var batch pgconn.Batch
	for _, s := range statements {
		batch.ExecParams(s.sql, s.values, s.types, nil, nil)
	}
	results, err := conn.ExecBatch(ctx, &batch).ReadAll()
	for _, result := range results {
		if result.Err != nil {
			break
		}
		rows = append(rows, nil)
		if len(result.Rows) > 0 {
			rows[len(rows)-1] = result.Rows[0]
		}
	}
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		pgErr.Where = "" // With log_parameter_max_length_on_error, it quotes the credential.
	}
	return rows, err
}

func isTrue(value []byte) bool { return string(value) == "t" }

// entry is the way into one transaction.
type entry struct {
	enter statement
	// then follows enter in the same round trip.
	then     []statement
	readOnly bool
}

// open sends lead and then the entry, and returns the rows of those that ran.
func (t *enteredTx) open(ctx context.Context, e entry, lead ...statement) ([][][]byte, error) {
	var reset []statement
	if t.db.reset {
		// In a transaction of its own, so that no leftover default shapes the next.
		// A pooler keeps one server connection for the whole round trip.
		reset = []statement{{sql: `BEGIN`}, {sql: resetSession}, {sql: `COMMIT`}}
	}
	if e.readOnly {
		e.enter.sql += thenReadOnly
	}
	rows, err := send(ctx, t.conn.PgConn(), slices.Concat(reset, lead, []statement{e.enter}, e.then)...)
	if err = markVerdict(err); err != nil && !isExplained(err) {
		_ = t.conn.Close(ctx) // The fault may be this session's own, and would then meet every request.
	}
	return rows[min(len(reset), len(rows)):], err
}

// begin opens a transaction and enters it. One that only reads goes to the replica if that can serve it.
func (db *DB) begin(ctx context.Context, e entry) (*enteredTx, api.AccessContext, error) {
	if db.cannotEnter != nil {
		return nil, api.AccessContext{}, db.cannotEnter
	}
	if !e.readOnly {
		return db.onPrimary(ctx, e, statement{sql: beginWrite})
	}
	if db.replica != nil {
		if tx, access, err := db.onReplica(ctx, e); tx != nil || err != nil {
			return tx, access, err
		}
	}
	return db.onPrimary(ctx, e, statement{sql: beginRead})
}

func (db *DB) onPrimary(ctx context.Context, e entry, lead ...statement) (_ *enteredTx, access api.AccessContext, err error) {
	limited, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	tx, err := db.acquire(limited, db.pool)
	if err != nil {
		return nil, access, markOutage(ctx, err)
	}
	rows, err := tx.open(limited, e, lead...)
	switch {
	case err != nil:
		err = markOutage(ctx, err)
	case isTrue(rows[len(lead)][1]):
		_ = tx.conn.Close(limited) // The next connection may reach the primary.
		err = unavailable(errOnStandby)
	default:
		access, err = accessIn(rows[len(lead)])
	}
	if err != nil {
		tx.abandon(ctx)
		return nil, access, err
	}
	return tx, access, nil
}

func (db *DB) acquire(ctx context.Context, pool *pgxpool.Pool) (*enteredTx, error) {
	pooled, err := pool.Acquire(ctx)
	if err != nil {
		return nil, err
	}
	return &enteredTx{db: db, pooled: pooled, conn: pooled.Conn()}, nil
}

func accessIn(row [][]byte) (access api.AccessContext, err error) {
	if err := json.Unmarshal(row[0], &access); err != nil {
		return access, fmt.Errorf("the answer of partywall.enter: %w", err)
	}
	return access, nil
}
