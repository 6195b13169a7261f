// Package operations tests Partywall as an operator meets it: as commands and processes.
package operations

import (
	"context"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// shared lends its PostgreSQL and Redis to tests that need no `partywall dev` of their own.
var shared *harness.Stack

func TestMain(m *testing.M) { os.Exit(harness.Main(m, &shared)) }

func eventually(t *testing.T, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !condition(); time.Sleep(10 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline), "gave up waiting until %s", what)
	}
}

func command(t *testing.T, binary string, env []string, args ...string) *exec.Cmd {
	t.Helper()
	cmd, err := harness.Command(binary, env, args...)
	require.NoError(t, err)
	return cmd
}

// spawn starts cmd and returns once it has printed ready.
func spawn(t *testing.T, cmd *exec.Cmd, ready string) *harness.Process {
	t.Helper()
	process, err := harness.Spawn(cmd, harness.Printed(ready))
	require.NoError(t, err)
	t.Cleanup(process.Stop)
	return process
}

// requireWorking goes through all four services, and returns the Owner of a new tenant.
func requireWorking(t *testing.T, gateway string) harness.Person {
	t.Helper()
	owner := harness.At(gateway).NewTenant(t)
	member := owner.NewMember(owner.NewRole("audit:read"))
	require.True(t, member.Can("audit:read"))
	require.False(t, member.Can("roles:write"))
	require.NotEmpty(t, member.Get("/audit").Want(http.StatusOK).Texts("items.#.action"))
	return owner
}

// takenAddress returns a loopback address that the test is listening on.
func takenAddress(t *testing.T) string {
	t.Helper()
	return harness.Listen(t, "127.0.0.1:0").Addr().String()
}

func accepts(t *testing.T, address string) bool {
	t.Helper()
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", parse(t, address).Host)
	return err == nil && conn.Close() == nil
}

func parse(t *testing.T, address string) *url.URL {
	t.Helper()
	parsed, err := url.Parse(address)
	require.NoError(t, err)
	return parsed
}

func connect(t *testing.T, address string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), address)
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close(context.WithoutCancel(t.Context())) })
	return conn
}

func value[T any](t *testing.T, conn *pgx.Conn, sql string) (result T) {
	t.Helper()
	require.NoError(t, conn.QueryRow(t.Context(), sql).Scan(&result))
	return result
}
