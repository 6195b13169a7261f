package harness

import (
	"context"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"
)

// BootstrapToken is the token of every stack that does not set its own.
const BootstrapToken = "harness-bootstrap-token"

// ManyFailures is a setting. All tests come from one address, which must not use up its sign-in failures.
const ManyFailures = "SIGN_IN_FAILURES_PER_ADDRESS=100000"

// Stack is a running Partywall: `partywall dev`, unless it comes from [Adopt].
type Stack struct {
	*Process
	Dir string
	// adopted is the processes of a stack that has no `dev`.
	adopted []*Process
	// Env is the settings that it published.
	Env map[string]string
	// Admin is the database's superuser, for arranging and inspecting only.
	Admin *pgxpool.Pool
}

// Main starts one stack for a whole package, runs its tests, and returns the status to exit with.
func Main(m *testing.M, shared **Stack, env ...string) int {
	return Around(m, func(t testing.TB) { *shared = Start(t, env...) })
}

// Start starts a stack for one test.
func Start(t testing.TB, env ...string) *Stack {
	t.Helper()
	stack, err := StartIn(t.TempDir(), env...)
	require.NoError(t, err)
	t.Cleanup(func() {
		stack.Stop()
		if t.Failed() {
			t.Log(stack.Output())
		}
	})
	return stack
}

// StartIn starts a stack on the data in dir. The caller stops it.
func StartIn(dir string, env ...string) (*Stack, error) {
	env = append([]string{"BOOTSTRAP_TOKEN=" + BootstrapToken, ManyFailures}, env...)
	cmd, err := Command("partywall", env, "dev", "--dir", dir, "--listen", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	s := &Stack{Dir: dir, Env: map[string]string{}}
	if s.Process, err = Spawn(cmd, Printed("is ready at")); err != nil {
		return nil, err
	}
	published, err := os.ReadFile(filepath.Join(dir, "env"))
	for line := range strings.Lines(string(published)) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		s.Env[name] = value
	}
	if err == nil {
		s.Admin, err = pgxpool.New(context.Background(), s.Env["ADMIN_DATABASE_URL"])
	}
	if err != nil {
		s.Process.Stop()
		return nil, err
	}
	return s, nil
}

// Adopt returns a stack for processes that the caller runs, with the settings that `dev` would have published.
func Adopt(t testing.TB, env map[string]string, processes ...*Process) *Stack {
	admin, err := pgxpool.New(t.Context(), env["ADMIN_DATABASE_URL"])
	require.NoError(t, err)
	t.Cleanup(admin.Close)
	return &Stack{Env: env, Admin: admin, adopted: processes}
}

// At returns a stand-in for a stack, enough to call the gateway at url.
func At(url string) *Stack { return &Stack{Env: map[string]string{"PARTYWALL_URL": url}} }

// Output returns all that the stack's processes have printed.
func (s *Stack) Output() (output string) {
	if s.Process != nil {
		return s.Process.Output()
	}
	for _, process := range s.adopted {
		output += process.Output()
	}
	return output
}

// Stop stops the stack and everything that it started.
func (s *Stack) Stop() {
	s.Admin.Close()
	s.Process.Stop()
}

// Environ returns the published settings followed by overrides, each as NAME=value.
func (s *Stack) Environ(overrides ...string) []string {
	var env []string
	for name, value := range s.Env {
		env = append(env, name+"="+value)
	}
	return append(env, overrides...)
}

// Replica is a service running as a process of its own.
type Replica struct {
	*Process
	URL string
}

var listening = regexp.MustCompile(`"msg":"listening".*"address":"([^"]+)"`)

// Replica starts one more process of a service, on the stack's database and Redis.
func (s *Stack) Replica(t testing.TB, service string, overrides ...string) Replica {
	t.Helper()
	overrides = append([]string{strings.ToUpper(service) + "_ADDR=127.0.0.1:0", "BOOTSTRAP_TOKEN=" + BootstrapToken, ManyFailures}, overrides...)
	cmd, err := Command("partywall-"+service, s.Environ(overrides...))
	require.NoError(t, err)
	process, err := Spawn(cmd, func(p *Process) bool { return listening.MatchString(p.Output()) })
	require.NoError(t, err)
	t.Cleanup(process.Stop)
	return Replica{process, "http://" + listening.FindStringSubmatch(process.Output())[1]}
}

// Result is how a command ended.
type Result struct {
	Status         int
	Stdout, Stderr string
}

// Run runs a binary to its end.
func Run(t testing.TB, binary string, env []string, args ...string) Result {
	t.Helper()
	cmd, err := Command(binary, env, args...)
	require.NoError(t, err)
	var stdout, stderr strings.Builder
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	require.NoError(t, cmd.Start())
	defer time.AfterFunc(3*patience, func() { _ = cmd.Process.Kill() }).Stop()
	_ = cmd.Wait() // The status is in the result.
	return Result{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// CLI runs `partywall` as this stack's operator.
func (s *Stack) CLI(t testing.TB, args ...string) Result {
	t.Helper()
	if s.Process == nil {
		return Run(t, "partywall", s.Environ(), args...)
	}
	return Run(t, "partywall", []string{"PARTYWALL_DIR=" + s.Dir}, args...)
}

// Want fails the test unless the command exited with status.
func (r Result) Want(t testing.TB, status int) Result {
	t.Helper()
	require.Equal(t, status, r.Status, "stdout:\n%s\nstderr:\n%s", r.Stdout, r.Stderr)
	return r
}

// SQL runs a statement as the superuser.
func (s *Stack) SQL(t testing.TB, sql string, args ...any) {
	t.Helper()
	_, err := s.Admin.Exec(context.Background(), sql, args...)
	require.NoError(t, err)
}

// Value returns the one value of a query run as the superuser.
func Value[T any](t testing.TB, s *Stack, sql string, args ...any) (value T) {
	t.Helper()
	require.NoError(t, s.Admin.QueryRow(t.Context(), sql, args...).Scan(&value))
	return value
}

// Metric returns one series, such as name{label="value"}, from the service at url. A missing one is 0.
func Metric(t testing.TB, url, series string) float64 {
	t.Helper()
	for line := range strings.Lines(Client{T: t, URL: url}.Get("/metrics").Want(http.StatusOK).Raw) {
		if text, found := strings.CutPrefix(line, series+" "); found {
			value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
			require.NoError(t, err)
			return value
		}
	}
	return 0
}

// CacheHits returns how many look-ups the service at url has answered from Redis.
func CacheHits(t testing.TB, url string) float64 {
	t.Helper()
	return Metric(t, url, `partywall_cache_lookups_total{result="hit"}`)
}
