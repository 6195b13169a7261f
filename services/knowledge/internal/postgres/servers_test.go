package postgres_test

import (
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/pkg/pgxscope"
	"github.com/partywall/partywall/services/knowledge/internal/postgres"
)

const (
	root       = "../../../.."
	dimensions = 3
)

// database has Partywall's schema, put there by the partywall command, and this service's.
type database struct {
	// app connects as the application.
	app *pgxpool.Pool
	// asAdmin runs fn as the superuser, for arranging only.
	asAdmin func(t *testing.T, fn func(*pgxpool.Pool))
	// ownerURL is for [postgres.Migrate].
	ownerURL string
}

func (d database) newStore(t *testing.T) *postgres.Store {
	db, err := pgxscope.New(t.Context(), d.app)
	require.NoError(t, err)
	store, err := postgres.NewStore(t.Context(), db, d.app)
	require.NoError(t, err)
	return store
}

// partywall returns the command in PARTYWALL_BIN, or else builds it.
func partywall(t *testing.T) string {
	if dir := os.Getenv("PARTYWALL_BIN"); dir != "" {
		return filepath.Join(dir, "partywall")
	}
	run(t, nil, "make", "-C", root, "build")
	return filepath.Join(root, "bin", "partywall")
}

// command passes on none of the developer's own settings, such as REDIS_URL.
func command(t *testing.T, env []string, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), program, args...)
	if env != nil {
		for _, name := range []string{"PATH", "HOME", "TMPDIR", "POSTGRES_BIN", "XDG_CACHE_HOME"} {
			env = append(env, name+"="+os.Getenv(name))
		}
		cmd.Env = env
	}
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	cmd.WaitDelay = 30 * time.Second
	return cmd
}

func run(t *testing.T, env []string, program string, args ...string) {
	output, err := command(t, env, program, args...).CombinedOutput()
	require.NoError(t, err, string(output))
}

// start runs a server until the test ends, and returns once it has printed ready.
func start(t *testing.T, ready, program string, args ...string) {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	require.NoError(t, err)
	defer log.Close()
	cmd := command(t, []string{}, program, args...)
	cmd.Stdout, cmd.Stderr = log, log
	require.NoError(t, cmd.Start(), "`make test-tools` installs what the tests need")
	exited := make(chan struct{})
	go func() {
		_ = cmd.Wait() // It is ended by a signal.
		close(exited)
	}()
	t.Cleanup(func() { <-exited })
	for deadline := time.After(3 * time.Minute); ; {
		output, err := os.ReadFile(log.Name())
		require.NoError(t, err)
		if strings.Contains(string(output), ready) {
			return
		}
		select {
		case <-exited:
			t.Fatalf("%s exited:\n%s", program, output)
		case <-deadline:
			t.Fatalf("%s did not become ready:\n%s", program, output)
		case <-time.After(20 * time.Millisecond):
		}
	}
}

func connect(t *testing.T, url string) *pgxpool.Pool {
	pool, err := pgxscope.Connect(t.Context(), url)
	require.NoError(t, err)
	t.Cleanup(pool.Close)
	return pool
}

// plainPostgres is the database of `partywall dev`, where pgvector is not installed.
func plainPostgres(t *testing.T) database {
	program, dir := partywall(t), t.TempDir()
	start(t, "is ready at", program, "dev", "--dir", dir, "--listen", "127.0.0.1:0")
	published, err := os.ReadFile(filepath.Join(dir, "env"))
	require.NoError(t, err)
	env := map[string]string{}
	for line := range strings.Lines(string(published)) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		env[name] = value
	}
	run(t, []string{"PARTYWALL_DIR=" + dir}, program, "catalog", "apply", "../../catalog.yaml")
	require.NoError(t, postgres.Migrate(t.Context(), env["DATABASE_URL"], dimensions))
	admin := connect(t, env["ADMIN_DATABASE_URL"])
	return database{connect(t, env["APP_DATABASE_URL"]), func(_ *testing.T, fn func(*pgxpool.Pool)) { fn(admin) }, env["DATABASE_URL"]}
}

// pglite is PostgreSQL in WebAssembly, with the real pgvector. All connections
// share its one session, so it becomes the application with SET ROLE.
func pglite(t *testing.T) database {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	address := listener.Addr().String()
	require.NoError(t, listener.Close())
	host, port, _ := strings.Cut(address, ":")
	start(t, "listening on", filepath.Join(root, ".cache/pglite/node_modules/.bin/pglite-server"),
		"--host", host, "--port", port, "--max-connections", "8", "--extensions", "@electric-sql/pglite-pgvector:vector")
	url := "postgres://postgres@" + address + "/postgres?sslmode=disable&default_query_exec_mode=cache_describe"

	program, env := partywall(t), []string{"DATABASE_URL=" + url}
	run(t, env, program, "migrate", "up")
	run(t, env, program, "catalog", "apply", "../../catalog.yaml")
	pool := connect(t, url+"&pool_max_conns=1")
	sql := func(t *testing.T, statements string) {
		_, err := pool.Exec(context.WithoutCancel(t.Context()), statements, pgx.QueryExecModeSimpleProtocol)
		require.NoError(t, err)
	}
	sql(t, `RESET ROLE`)
	require.NoError(t, postgres.Migrate(t.Context(), url, dimensions))
	// The extension comes late, and outside the search path, as some hosts have it.
	sql(t, `CREATE SCHEMA "Extensions"; CREATE EXTENSION vector SCHEMA "Extensions"; GRANT USAGE ON SCHEMA "Extensions" TO PUBLIC`)
	require.NoError(t, postgres.Migrate(t.Context(), url, dimensions))
	// With sorting off, the planner takes the HNSW index wherever it can, as it would in a large table.
	sql(t, `SET enable_sort = off; SET ROLE partywall_app`)
	return database{pool, func(t *testing.T, fn func(*pgxpool.Pool)) {
		sql(t, `RESET ROLE`)
		defer sql(t, `SET ROLE partywall_app`)
		fn(pool)
	}, url}
}
