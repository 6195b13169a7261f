package kit_test

import (
	"context"
	"fmt"
	"net"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/tracelog"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/middleware"
	"github.com/partywall/partywall/pkg/pgxscope"
	"github.com/partywall/partywall/pkg/scope"
)

func poolOf(t *testing.T, url string) *pgxpool.Pool {
	pool := ok(pgxscope.Connect(t.Context(), url))(t)
	t.Cleanup(pool.Close)
	return pool
}

// openStrict makes the table notes, and opens one connection of the strict login, with more URL parameters.
func openStrict(t *testing.T, parameters string) (*pgxscope.DB, *pgxpool.Pool) {
	makeNotes(t)
	pool := poolOf(t, stack.Env["STRICT_APP_DATABASE_URL"]+"&pool_max_conns=1"+parameters)
	return ok(pgxscope.Open(t.Context(), pool, pgxscope.Options{}))(t), pool
}

func stored(t *testing.T) []string {
	return harness.Value[[]string](t, stack, `SELECT ARRAY(SELECT body FROM notes ORDER BY body)`)
}

func enter(t *testing.T, db *pgxscope.DB, p harness.Person, fn func(context.Context, pgx.Tx) error) error {
	return db.Enter(t.Context(), p.Header, pgx.ReadWrite, middleware.Member(), func(ctx context.Context) error { return fn(ctx, pgxscope.Tx(ctx)) })
}

func TestEnteringIsOneRoundTripThatNoTracerSeesInAnyMode(t *testing.T) {
	owner := stack.NewTenant(t)
	for _, mode := range []string{"cache_statement", "cache_describe", "simple_protocol"} {
		var writes atomic.Int64
		var traced strings.Builder
		config := ok(pgxpool.ParseConfig(stack.Env["STRICT_APP_DATABASE_URL"] + "&pool_max_conns=1&default_query_exec_mode=" + mode))(t)
		config.ShouldPing = func(context.Context, pgxpool.ShouldPingParams) bool { return false }
		config.ConnConfig.DialFunc = func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := new(net.Dialer).DialContext(ctx, network, address)
			return countingConn{conn, &writes}, err
		}
		config.ConnConfig.Tracer = &tracelog.TraceLog{LogLevel: tracelog.LogLevelTrace, Logger: tracelog.LoggerFunc(
			func(_ context.Context, _ tracelog.LogLevel, _ string, data map[string]any) {
				fmt.Fprintln(&traced, data)
			})}
		pool := ok(pgxpool.NewWithConfig(t.Context(), config))(t)
		db := ok(pgxscope.Open(t.Context(), pool, pgxscope.Options{Reset: true}))(t)
		writes.Store(0)
		require.NoError(t, db.Enter(t.Context(), owner.Header, pgx.ReadOnly, middleware.InProject("tenants:read"), func(ctx context.Context) error {
			assert.EqualValues(t, 1, writes.Load(), mode)
			assert.NotContains(t, fmt.Sprintf("%[1]v %[1]s %+[1]v %#[1]v %+v", ctx, scope.FromContext(ctx)), owner.Token)
			var named int
			err := pgxscope.Tx(ctx).QueryRow(ctx, `SELECT count(*) FROM pg_prepared_statements WHERE statement ~ 'partywall[.]enter'`).Scan(&named)
			assert.Zero(t, named, mode)
			return err
		}))
		pool.Close()
		assert.Contains(t, traced.String(), "pg_prepared_statements")
		assert.NotContains(t, traced.String(), owner.Token[:40], mode)
	}
}

func TestAHandleThatIsKeptNeverRunsInTheNextTransaction(t *testing.T) {
	db, _ := openStrict(t, "")
	var kept, savepoint pgx.Tx
	var objects pgx.LargeObjects
	require.NoError(t, enter(t, db, stack.NewTenant(t), func(ctx context.Context, tx pgx.Tx) (err error) {
		kept, objects = tx, tx.LargeObjects()
		savepoint, err = tx.Begin(ctx)
		return err
	}))
	require.NoError(t, enter(t, db, stack.NewTenant(t), func(ctx context.Context, tx pgx.Tx) error {
		for _, old := range []pgx.Tx{kept, savepoint} {
			var batch pgx.Batch
			batch.Queue(`SELECT 1`)
			_, exec := old.Exec(ctx, `SELECT 1`)
			_, query := old.Query(ctx, `SELECT 1`)
			_, prepare := old.Prepare(ctx, "name", `SELECT 1`)
			_, begin := old.Begin(ctx)
			_, copied := old.CopyFrom(ctx, pgx.Identifier{"notes"}, nil, pgx.CopyFromRows(nil))
			for i, err := range []error{
				exec, query, prepare, begin, copied, old.QueryRow(ctx, `SELECT`).Scan(), old.SendBatch(ctx, &batch).Close(), old.Rollback(ctx), objects.Unlink(ctx, 1),
			} {
				require.ErrorIs(t, err, pgx.ErrTxClosed, i)
			}
		}
		assert.Nil(t, kept.Conn())
		return addNote(ctx, scope.FromContext(ctx).ProjectIDs[0], "unharmed")(tx)
	}))
	assert.Equal(t, []string{"unharmed"}, stored(t))
	assert.Panics(t, func() { pgxscope.Tx(t.Context()) })
}

func TestAHandlerCanUndoItsWorkButNotCommitIt(t *testing.T) {
	db, pool := openStrict(t, "")
	owner := stack.NewTenant(t)
	write := func(body string, then func(context.Context, pgx.Tx) error) error {
		return enter(t, db, owner, func(ctx context.Context, tx pgx.Tx) error {
			require.NoError(t, addNote(ctx, scope.FromContext(ctx).ProjectIDs[0], body)(tx))
			return then(ctx, tx)
		})
	}
	require.ErrorContains(t, write("committed early", func(ctx context.Context, tx pgx.Tx) error { return tx.Commit(ctx) }), "savepoint")
	require.ErrorIs(t, write("undone", func(ctx context.Context, tx pgx.Tx) error { return tx.Rollback(ctx) }), pgx.ErrTxClosed)
	assert.Panics(t, func() { _ = write("panicked", func(context.Context, pgx.Tx) error { panic("bug") }) })
	require.NoError(t, write("kept", func(ctx context.Context, tx pgx.Tx) error {
		assert.True(t, pgxscope.IsRefusal(pgx.BeginFunc(ctx, tx, addNote(ctx, uuid.New(), "in a savepoint"))))
		return nil
	}))
	assert.Equal(t, []string{"kept"}, stored(t))
	assert.EqualValues(t, 1, pool.Stat().NewConnsCount())
}

func TestAProjectReachedInMidRequestStaysOutOfTheScope(t *testing.T) {
	db, _ := openStrict(t, "")
	owner := stack.NewTenant(t)
	kim, later := seated(owner, owner.NewProject(), "tenants:read"), owner.NewProject()
	err := db.Enter(t.Context(), kim.Header, pgx.ReadWrite, middleware.InProject("tenants:read"), func(ctx context.Context) error {
		seat(owner, kim, later)
		return addNote(ctx, id(later), "without the permission")(pgxscope.Tx(ctx))
	})
	assert.Equal(t, api.CodeForbidden, api.CodeOf(err))
}

func TestAnAdmittedScopeIsCheckedAgainInEachTransaction(t *testing.T) {
	db, _ := openStrict(t, "")
	owner := stack.NewTenant(t)
	owner.NewProject()
	ctx := ok(db.Admit(t.Context(), owner.With("X-Request-ID", "request-1").Header, middleware.Member()))(t)
	s := scope.FromContext(ctx)
	projects := s.ProjectIDs
	for i, project := range projects {
		require.NoError(t, db.Write(ctx, s, addNote(ctx, project, fmt.Sprint(i))))
	}
	require.NoError(t, db.Write(ctx, s, func(tx pgx.Tx) error {
		_, err := pgxscope.AppendEvent(ctx, tx, api.NewEvent{Action: "note.added", EntityType: "note"})
		return err
	}))
	assert.Equal(t, "request-1", owner.Get("/audit?action=note.added").Text("items.0.request_id"))
	read := func(s scope.Scope) (bodies []string, err error) {
		err = db.Read(ctx, s, func(tx pgx.Tx) error { return tx.QueryRow(ctx, `SELECT array_agg(body) FROM notes`).Scan(&bodies) })
		return bodies, err
	}

	s.ProjectIDs = nil
	assert.Empty(t, ok(read(s))(t))
	s.ProjectIDs = projects[1:]
	assert.Equal(t, []string{"1"}, ok(read(s))(t))
	assert.Equal(t, api.CodeForbidden, api.CodeOf(db.Write(ctx, s, addNote(ctx, projects[0], "outside"))))
	require.ErrorContains(t, db.Read(ctx, s, addNote(ctx, projects[1], "")), "read-only")

	stranger := newScope(t)
	_, err := read(stranger)
	require.ErrorContains(t, err, "no credential of the scope's user")
	stranger.UserID = s.UserID
	_, err = read(stranger)
	assert.Equal(t, api.CodeNotAMember, api.CodeOf(err))
	owner.Post("/auth/logout", nil).Want(204)
	_, err = read(s)
	assert.Equal(t, api.CodeUnauthenticated, api.CodeOf(err))
}

func TestEachMisuseNamesTheWayForward(t *testing.T) {
	ctx, owner := t.Context(), stack.NewTenant(t)
	strict, strictPool := openStrict(t, "")
	jobs := ok(pgxscope.Open(ctx, poolOf(t, stack.Env["JOBS_DATABASE_URL"]), pgxscope.Options{}))(t)
	ran := func(pgx.Tx) error { return assert.AnError }
	job := func(scope.Scope, pgx.Tx) error { return assert.AnError }

	for _, db := range []*pgxscope.DB{strict, ok(pgxscope.New(ctx, strictPool))(t), jobs} {
		require.ErrorContains(t, db.Write(ctx, newScope(t), ran), "middleware.Admit in place of middleware.HTTP")
	}
	require.ErrorContains(t, strict.AsSystem(ctx, id(owner.TenantID), job), "JOBS_DATABASE_URL")
	require.ErrorContains(t, strict.EachTenant(ctx, job), "JOBS_DATABASE_URL")
	require.ErrorContains(t, enter(t, strict, owner, func(ctx context.Context, _ pgx.Tx) error {
		return strict.Read(ctx, scope.FromContext(ctx), ran)
	}), "use pgxscope.Tx(ctx)")
	swapped := func(scope.Scope) (scope.Scope, error) { return newScope(t), nil }
	require.ErrorContains(t, strict.Enter(ctx, owner.Header, pgx.ReadOnly, swapped, nil), "may only narrow")

	for _, setting := range []string{"ADMIN_DATABASE_URL", "APP_DATABASE_URL"} {
		_, err := pgxscope.Open(ctx, strictPool, pgxscope.Options{Replica: poolOf(t, stack.Env[setting])})
		require.ErrorContains(t, err, "connect to both as the same login", setting)
	}
}

func TestNewStillServesWhereEnterCannot(t *testing.T) {
	makeNotes(t)
	owner, s := stack.NewTenant(t), newScope(t)
	refusesOnlyEnter := func(url, complaint string) {
		pool := poolOf(t, url)
		defer pool.Close()
		_, err := pgxscope.Open(t.Context(), pool, pgxscope.Options{})
		require.ErrorContains(t, err, complaint)
		db := ok(pgxscope.New(t.Context(), pool))(t)
		require.ErrorContains(t, enter(t, db, owner, nil), complaint)
		require.NoError(t, db.Write(t.Context(), s, addNote(t.Context(), s.ProjectIDs[0], "")))
	}
	stack.SQL(t, `CREATE ROLE role_maker LOGIN CREATEROLE PASSWORD 'secret' IN ROLE partywall_app`)
	defer stack.SQL(t, `DROP ROLE role_maker`)
	refusesOnlyEnter(poolOfOne()+"&user=role_maker&password=secret", "is privileged")

	stack.SQL(t, `ALTER FUNCTION partywall.login_kind RENAME TO not_there_yet`)
	defer stack.SQL(t, `ALTER FUNCTION partywall.not_there_yet RENAME TO login_kind`)
	refusesOnlyEnter(poolOfOne(), "partywall migrate up")
}

func TestAJobEntersOneTenantAndStopsWithItsContext(t *testing.T) {
	makeNotes(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	jobs := ok(pgxscope.Open(ctx, poolOf(t, stack.Env["JOBS_DATABASE_URL"]), pgxscope.Options{}))(t)
	for _, tenant := range []uuid.UUID{newScope(t).TenantID, newScope(t).TenantID} {
		require.NoError(t, jobs.AsSystem(ctx, tenant, func(s scope.Scope, tx pgx.Tx) error {
			assert.True(t, s.Has("members:write"))
			assert.Zero(t, ok(tx.Exec(ctx, `SELECT FROM notes`))(t).RowsAffected())
			return addNote(ctx, ok(s.PrimaryProject())(t), "by the system")(tx)
		}))
	}
	assert.Len(t, stored(t), 2)
	assert.Equal(t, 403, api.CodeOf(jobs.AsSystem(ctx, uuid.New(), nil)).Status())

	visits := 0
	err := jobs.EachTenant(ctx, func(scope.Scope, pgx.Tx) error { visits++; cancel(); return nil })
	var failed pgxscope.TenantErrors
	require.ErrorAs(t, err, &failed)
	require.ErrorIs(t, err, context.Canceled)
	assert.Equal(t, []int{1, 1}, []int{visits, len(failed)})
}
