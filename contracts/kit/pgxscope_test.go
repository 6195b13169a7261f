package kit_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/pgxscope"
	"github.com/partywall/partywall/pkg/scope"
)

func makeNotes(t *testing.T) {
	stack.SQL(t, `DROP TABLE IF EXISTS notes; CREATE TABLE notes (body text NOT NULL); ALTER TABLE notes OWNER TO partywall_owner`)
	stack.CLI(t, "protect", "notes", "--project").Want(t, 0)
}

// openNotes makes the table notes, and connects to url.
func openNotes(t *testing.T, url string) (*pgxscope.DB, *pgxpool.Pool) {
	makeNotes(t)
	pool := poolOf(t, url)
	return ok(pgxscope.New(t.Context(), pool))(t), pool
}

func poolOfOne() string { return stack.Env["APP_DATABASE_URL"] + "&pool_max_conns=1" }

func newScope(t *testing.T) scope.Scope {
	return scope.Of(ok(clientOf(t, stack.NewTenant(t)).AccessContext(t.Context()))(t))
}

func addNote(ctx context.Context, project uuid.UUID, body string) func(pgx.Tx) error {
	return func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, `INSERT INTO notes (project_id, body) VALUES ($1, $2)`, project, body)
		return err
	}
}

func notes(t *testing.T, db *pgxscope.DB, s scope.Scope) (bodies []string) {
	assert.NoError(t, db.Read(t.Context(), s, func(tx pgx.Tx) error {
		return tx.QueryRow(t.Context(), `SELECT array_agg(body) FROM notes`).Scan(&bodies)
	}))
	return bodies
}

func TestAScopeSeesItsProjectsAndNoProjectsMeansNone(t *testing.T) {
	db, pool := openNotes(t, poolOfOne())
	ctx, owner := t.Context(), stack.NewTenant(t)
	owner.NewProject()
	s := scope.Of(ok(clientOf(t, owner).AccessContext(ctx))(t))
	projects := s.ProjectIDs
	require.NoError(t, db.Write(ctx, s, addNote(ctx, projects[0], "first")))
	require.NoError(t, db.Write(ctx, s, addNote(ctx, projects[1], "second")))
	assert.ElementsMatch(t, []string{"first", "second"}, notes(t, db, s))

	var unscoped int
	require.NoError(t, pool.QueryRow(ctx, `SELECT count(*) FROM notes`).Scan(&unscoped))
	assert.Zero(t, unscoped, "the scope ends with its transaction")
	assert.Empty(t, notes(t, db, newScope(t)))
	s.ProjectIDs = projects[1:]
	assert.Equal(t, []string{"second"}, notes(t, db, s))
	for _, s.ProjectIDs = range [][]uuid.UUID{nil, {}} {
		assert.Empty(t, notes(t, db, s))
	}
}

func TestAnEmptyScopeOpensNoTransaction(t *testing.T) {
	db, _ := openNotes(t, poolOfOne())
	for _, s := range []scope.Scope{scope.FromContext(t.Context()), {UserID: uuid.New()}, {TenantID: uuid.New()}} {
		require.ErrorIs(t, db.Write(t.Context(), s, func(pgx.Tx) error { return errors.New("it ran") }), pgxscope.ErrEmptyScope)
	}
}

func TestOnlyRefusalsAreCounted(t *testing.T) {
	db, _ := openNotes(t, poolOfOne())
	ctx, mine, theirs := t.Context(), newScope(t), newScope(t)
	require.ErrorContains(t, db.Read(ctx, mine, addNote(ctx, mine.ProjectIDs[0], "")), "read-only")
	assert.Zero(t, db.Refusals())

	assert.True(t, pgxscope.IsRefusal(db.Write(ctx, mine, addNote(ctx, theirs.ProjectIDs[0], ""))))
	theirs.UserID = mine.UserID
	assert.True(t, pgxscope.IsRefusal(db.Write(ctx, theirs, func(tx pgx.Tx) error {
		return fmt.Errorf("wrapped: %w", addNote(ctx, theirs.ProjectIDs[0], "")(tx))
	})))
	assert.EqualValues(t, 2, db.Refusals())
}

// misbehave writes a note three times: before an error, a panic and a cancellation.
func misbehave(t *testing.T, db *pgxscope.DB, s scope.Scope) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	write := func(then func() error) error {
		return db.Write(ctx, s, func(tx pgx.Tx) error {
			if err := addNote(ctx, s.ProjectIDs[0], "undone")(tx); err != nil {
				return err
			}
			return then()
		})
	}
	assert.Equal(t, assert.AnError, write(func() error { return assert.AnError }))
	assert.PanicsWithValue(t, "bug", func() { _ = write(func() error { panic("bug") }) })
	assert.ErrorIs(t, write(func() error { cancel(); return nil }), context.Canceled)
}

func TestErrorsPanicsAndCancellationsRollBackAndKeepTheConnection(t *testing.T) {
	db, pool := openNotes(t, poolOfOne())
	s := newScope(t)
	misbehave(t, db, s)
	assert.Empty(t, notes(t, db, s))
	assert.EqualValues(t, 1, pool.Stat().NewConnsCount())
}

func TestTenantsInterleavedThroughPgBouncerKeepToTheirOwnNotes(t *testing.T) {
	db, _ := openNotes(t, harness.PgBouncer(t, stack.Env["APP_DATABASE_URL"])+"&pool_max_conns=9")
	var workers sync.WaitGroup
	for _, s := range []scope.Scope{newScope(t), newScope(t), newScope(t)} {
		require.NoError(t, db.Write(t.Context(), s, addNote(t.Context(), s.ProjectIDs[0], s.TenantID.String())))
		for range 3 {
			workers.Go(func() {
				for range 15 {
					misbehave(t, db, s)
					assert.Equal(t, []string{s.TenantID.String()}, notes(t, db, s))
				}
			})
		}
	}
	workers.Wait()
}

type countingConn struct {
	net.Conn
	writes *atomic.Int64
}

func (c countingConn) Write(p []byte) (int, error) {
	c.writes.Add(1)
	return c.Conn.Write(p)
}

func TestBeginAndTheContextAreOneRoundTrip(t *testing.T) {
	var writes atomic.Int64
	ctx, s, config := t.Context(), newScope(t), ok(pgxpool.ParseConfig(poolOfOne()))(t)
	config.ShouldPing = func(context.Context, pgxpool.ShouldPingParams) bool { return false }
	config.ConnConfig.DialFunc = func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, network, address)
		return countingConn{conn, &writes}, err
	}
	pool := ok(pgxpool.NewWithConfig(ctx, config))(t)
	defer pool.Close()
	db := ok(pgxscope.New(ctx, pool))(t)
	writes.Store(0)
	var tenant uuid.UUID
	require.NoError(t, db.Write(ctx, s, func(tx pgx.Tx) error {
		assert.EqualValues(t, 1, writes.Load())
		return tx.QueryRow(ctx, `SELECT partywall.app_member_tenant_id()`).Scan(&tenant)
	}))
	assert.Equal(t, s.TenantID, tenant)
}

func TestARoleThatTheWallWouldNotHoldIsRefused(t *testing.T) {
	refusal := func(setting string) error {
		pool := ok(pgxscope.Connect(t.Context(), stack.Env[setting]))(t)
		defer pool.Close()
		_, err := pgxscope.New(t.Context(), pool)
		return err
	}
	require.ErrorContains(t, refusal("ADMIN_DATABASE_URL"), "is a superuser")
	require.ErrorContains(t, refusal("DATABASE_URL"), "owns Partywall's schema")
	require.ErrorContains(t, refusal("AUDIT_DATABASE_URL"), "is not in partywall_app")
	stack.SQL(t, `ALTER ROLE partywall_app BYPASSRLS`)
	defer stack.SQL(t, `ALTER ROLE partywall_app NOBYPASSRLS`)
	require.ErrorContains(t, refusal("APP_DATABASE_URL"), "has BYPASSRLS")
}

func TestOnlyALostDatabaseIsUnavailable(t *testing.T) {
	ctx, s := t.Context(), newScope(t)
	login := strings.ReplaceAll(harness.Unique("login"), "-", "_")
	stack.SQL(t, `CREATE ROLE `+login+` LOGIN PASSWORD 'secret' IN ROLE partywall_app`)
	defer stack.SQL(t, `DROP ROLE `+login)
	pool := ok(pgxscope.Connect(ctx, poolOfOne()+"&password=secret&user="+login))(t)
	defer pool.Close()
	db := ok(pgxscope.New(ctx, pool))(t)
	isUnavailable := func(sql string) bool {
		err := db.Write(ctx, s, func(tx pgx.Tx) error {
			_, err := tx.Exec(ctx, sql)
			return err
		})
		require.Error(t, err, sql)
		return api.CodeOf(err) == api.CodeUnavailable
	}

	assert.False(t, isUnavailable(`SELECT 1 / 0`))
	assert.Equal(t, io.EOF, db.Write(ctx, s, func(pgx.Tx) error { return io.EOF }))
	stack.SQL(t, `ALTER ROLE `+login+` CONNECTION LIMIT 0`)
	assert.True(t, isUnavailable(`SELECT pg_terminate_backend(pg_backend_pid())`), "the connection breaks")
	assert.True(t, isUnavailable(`SELECT 1`), "there is no new one")
}
