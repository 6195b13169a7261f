package conformance_test

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// application says how to start a server that follows README.md.
type application struct {
	name, dir string
	command   []string
	// env is further settings, each NAME=value. Of the test's own environment it gets only PATH, HOME and TMPDIR.
	env []string
}

// build runs a command in dir, with the test's environment, and ends the test if it fails.
func build(t *testing.T, dir string, command ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
	cmd.Dir = dir
	output, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s:\n%s", command, output)
}

// conform runs every behaviour against each application. They take turns, since a behaviour may pause the standby or lock a table.
func conform(t *testing.T, applications ...application) {
	for _, a := range applications {
		t.Run(a.name, func(t *testing.T) {
			s := start(t, a)
			for _, behaviour := range behaviours {
				name := runtime.FuncForPC(reflect.ValueOf(behaviour).Pointer()).Name()
				name = name[strings.LastIndex(name, ".")+1:]
				t.Run(strings.ToUpper(name[:1])+name[1:], func(t *testing.T) {
					resetNotes(t)
					behaviour(t, s)
				})
			}
		})
	}
}

// subject is the running processes of one application.
type subject struct {
	direct, pooled, privileged server
	// toPrimary and toStandby carry the connections of direct's strict login.
	toPrimary, toStandby *tap
}

type server struct {
	*harness.Process
	name, url string
	// failure says why it did not start, with all that it printed.
	failure error
}

func start(t *testing.T, a application) *subject {
	strict := stack.Env["STRICT_APP_DATABASE_URL"]
	// PgBouncer's connections may still hold what was planted for the last application.
	stack.SQL(t, `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = $1`, strictLogin(t))
	s := &subject{toPrimary: newTap(t, primary.Address), toStandby: newTap(t, standby.Address)}
	// It arrives while the behaviours before the webhooks' run.
	hook.trigger(t)

	var starting sync.WaitGroup
	launch := func(into *server, name string, settings ...string) {
		port := freePort(t)
		starting.Go(func() { *into = a.serve(t, name, port, settings) })
	}
	launch(&s.direct, "direct", "POOL_SIZE=1", "WEBHOOK_SECRET="+hook.oldSecret,
		"STRICT_APP_DATABASE_URL="+harness.Via(t, s.toPrimary.address, strict), "REPLICA_DATABASE_URL="+harness.Via(t, s.toStandby.address, strict))
	launch(&s.pooled, "pooled", "POOL_SIZE=4", "WEBHOOK_SECRET="+hook.secret, "STRICT_APP_DATABASE_URL="+pgBouncerURL, "PGBOUNCER=1", "RESET=1")
	launch(&s.privileged, "privileged", "POOL_SIZE=1", "WEBHOOK_SECRET="+hook.secret, "STRICT_APP_DATABASE_URL="+stack.Env["ADMIN_DATABASE_URL"])
	starting.Wait()
	require.NoError(t, s.direct.failure)
	require.NoError(t, s.pooled.failure)
	return s
}

func (a application) serve(t *testing.T, name, port string, settings []string) server {
	cmd := exec.CommandContext(t.Context(), a.command[0], a.command[1:]...)
	cmd.Dir = a.dir
	cmd.Env = slices.Concat([]string{
		"PATH=" + os.Getenv("PATH"), "HOME=" + os.Getenv("HOME"), "TMPDIR=" + os.TempDir(),
		"PORT=" + port, "PARTYWALL_URL=" + stack.Env["PARTYWALL_URL"], "JOBS_DATABASE_URL=" + stack.Env["JOBS_DATABASE_URL"],
	}, a.env, settings)
	s := server{name: name, url: "http://127.0.0.1:" + port}
	s.Process, s.failure = harness.Spawn(cmd, func(*harness.Process) bool { return harness.Status(s.url+"/ready") == 200 })
	if s.failure == nil {
		t.Cleanup(func() {
			if s.Kill(); t.Failed() {
				output := s.Output()
				t.Logf("the last that %s printed:\n%s", name, output[max(0, len(output)-6000):])
			}
		})
	}
	return s
}

// freePort picks below the range from which the system hands ports out, so that no connection takes it while an application starts.
func freePort(t *testing.T) string {
	for {
		lastPort++
		port := strconv.Itoa(lastPort)
		if listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:"+port); err == nil {
			require.NoError(t, listener.Close())
			return port
		}
		require.Less(t, lastPort, 32768, "no port is free")
	}
}

var lastPort = 10000 + rand.IntN(20000)

// as returns a client of the application that sends the headers of c.
func (s server) as(t *testing.T, c harness.Client) harness.Client {
	return c.For(t).AtApplication(s.url)
}

// either runs a behaviour against the direct process and the pooled one.
func (s *subject) either(t *testing.T, behaviour func(*testing.T, server)) {
	for _, app := range []server{s.direct, s.pooled} {
		t.Run(app.name, func(t *testing.T) {
			resetNotes(t)
			behaviour(t, app)
		})
	}
}

func strictLogin(t testing.TB) string {
	login, _, found := strings.Cut(strings.TrimPrefix(stack.Env["STRICT_APP_DATABASE_URL"], "postgres://"), ":")
	require.True(t, found)
	return login
}

func read(c harness.Client) []string {
	c.T.Helper()
	return c.Get("/notes").Want(200).Texts("bodies")
}

func write(c harness.Client, project, body string) harness.Answer {
	c.T.Helper()
	return c.Post("/notes", object{"project_id": project, "body": body})
}

func inject(c harness.Client, format string, args ...any) harness.Answer {
	c.T.Helper()
	return c.Post("/sql", object{"sql": fmt.Sprintf(format, args...)})
}

// await returns once a condition holds. Unlike require.Eventually it runs on the test's goroutine, so the condition may end the test.
func await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(10 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline), "gave up waiting until %s", what)
	}
}
