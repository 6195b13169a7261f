// Package applications_test puts other people's software behind the wall, by the steps of docs/orms.md and its guides:
// Prisma, Drizzle, Django and Alembic. `make test-tools` fetches them. Each test has a stack of its own.
package applications_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// project is a copy of an application's sources, with a database in which acme and globex are tenants.
type project struct {
	t            *testing.T
	stack        *harness.Stack
	dir          string
	env          []string
	acme, globex member
}

type member struct{ userID, tenantID, token string }

// newProject copies a folder of this suite. tools is the folder of its programs, under .cache.
func newProject(t *testing.T, source, tools string) project {
	t.Helper()
	tools = filepath.Join(harness.Root(), ".cache", tools)
	require.DirExists(t, tools, "run `make test-tools`")
	p := project{t: t, stack: harness.Start(t), dir: t.TempDir()}
	require.NoError(t, os.CopyFS(p.dir, os.DirFS(source)))
	partywall, err := harness.Command("partywall", nil)
	require.NoError(t, err)
	p.env = []string{
		"PATH=" + strings.Join([]string{filepath.Dir(partywall.Path), tools, os.Getenv("PATH")}, ":"), "HOME=" + t.TempDir(),
		"PARTYWALL_DIR=" + p.stack.Dir, "DATABASE_URL=" + p.stack.Env["DATABASE_URL"], "APP_DATABASE_URL=" + p.stack.Env["APP_DATABASE_URL"],
		"STRICT_APP_DATABASE_URL=" + p.stack.Env["STRICT_APP_DATABASE_URL"], "PYTHONPATH=" + filepath.Join(harness.Root(), "pkg/python/src"),
		// Neither Prisma nor npx may call home.
		"CHECKPOINT_DISABLE=1", "npm_config_offline=true", "npm_config_update_notifier=false",
	}
	p.acme, p.globex = p.newTenant("acme"), p.newTenant("globex")
	return p
}

func newNodeProject(t *testing.T, orm string) project {
	t.Helper()
	p := newProject(t, "orms/"+orm, "orms/node_modules/.bin")
	require.NoError(t, os.Symlink(filepath.Join(harness.Root(), ".cache/orms/node_modules"), filepath.Join(p.dir, "node_modules")))
	p.write("package.json", `{"type": "module"}`)
	// The kit's sources, which share this project's packages as an installed kit would.
	require.NoError(t, os.CopyFS(filepath.Join(p.dir, "kit"), os.DirFS(filepath.Join(harness.Root(), "pkg/typescript/src"))))
	p.write("tsconfig.json", `{"compilerOptions": {"target": "ES2023", "paths": {"@partywall/kit/*": ["./kit/*"]}}}`)
	mirror := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		t.Errorf("Prisma tried to download %s", r.URL.Path)
		http.NotFound(w, r)
	}))
	t.Cleanup(mirror.Close)
	p.env = append(p.env, "PRISMA_ENGINES_MIRROR="+mirror.URL)
	return p
}

func (p project) newTenant(slug string) member {
	p.must(`partywall user create sam@` + slug + `.test --password-stdin <<<` + harness.Password + `
		partywall tenant create ` + slug + ` --owner sam@` + slug + `.test`)
	signedIn := p.stack.Anonymous(p.t).Login("sam@"+slug+".test", harness.Password).Want(http.StatusOK)
	return member{signedIn.Text("user.id"), p.truth(`SELECT id FROM partywall.tenants WHERE slug = $1`, slug), signedIn.Text("token")}
}

// run runs a script in the project, with the owner's DATABASE_URL.
func (p project) run(script string) harness.Result {
	p.t.Helper()
	var stdout, stderr strings.Builder
	shell := exec.CommandContext(p.t.Context(), "bash", "-euo", "pipefail", "-c", script)
	shell.Dir, shell.Env, shell.Stdout, shell.Stderr = p.dir, p.env, &stdout, &stderr
	require.NoError(p.t, shell.Start())
	_ = shell.Wait() // The status is in the result.
	return harness.Result{Status: shell.ProcessState.ExitCode(), Stdout: stdout.String(), Stderr: stderr.String()}
}

func (p project) must(script string) string {
	p.t.Helper()
	return strings.TrimSpace(p.run(script).Want(p.t, 0).Stdout)
}

// mustFail wants status 1, and a reason among all that the script prints.
func (p project) mustFail(script, reason string) {
	p.t.Helper()
	result := p.run(script).Want(p.t, 1)
	require.Contains(p.t, result.Stdout+result.Stderr, reason)
}

// hiddenFromExec runs a command under exec from a script, where exec cannot tell what it is.
func (p project) hiddenFromExec(command string) harness.Result {
	p.t.Helper()
	p.write("script.sh", command)
	return p.run(`partywall exec --reason test -- sh script.sh`)
}

// asApplication goes before a command that is to have the application's login.
const asApplication = `DATABASE_URL=$APP_DATABASE_URL `

// truth returns a value as the superuser sees it.
func (p project) truth(query string, args ...any) string {
	p.t.Helper()
	return harness.Value[string](p.t, p.stack, `SELECT coalesce((`+query+`)::text, '')`, args...)
}

// byTenant lists a column's values in every tenant, such as "acme 1, globex null".
func (p project) byTenant(table, column string) string {
	p.t.Helper()
	return p.truth(`SELECT string_agg(t.slug || ' ' || coalesce(r.` + column + `::text, 'null'), ', ' ORDER BY t.slug, r.id)
		FROM ` + table + ` r JOIN partywall.tenants t ON t.id = r.tenant_id`)
}

// definition describes the keys, columns and row-level security of the application's tables.
func (p project) definition() string {
	p.t.Helper()
	return p.truth(`WITH r AS (SELECT * FROM pg_class WHERE relnamespace = 'public'::regnamespace)
		SELECT string_agg(line, chr(10) ORDER BY line) FROM (
			SELECT concat_ws(' ', relname, relrowsecurity, relforcerowsecurity, pg_get_indexdef(oid)) FROM r
			UNION ALL SELECT concat_ws(' ', relname, attname, attnotnull) FROM r JOIN pg_attribute ON attrelid = r.oid
			WHERE relkind = 'r' AND attnum > 0 AND NOT attisdropped
			UNION ALL SELECT concat_ws(' ', conname, pg_get_constraintdef(oid)) FROM pg_constraint WHERE conrelid IN (SELECT oid FROM r)
			UNION ALL SELECT p::text FROM pg_policies p WHERE schemaname = 'public') lines (line)`)
}

func (p project) read(file string) string {
	p.t.Helper()
	content, err := os.ReadFile(filepath.Join(p.dir, file))
	require.NoError(p.t, err)
	return string(content)
}

func (p project) write(file, text string) {
	p.t.Helper()
	require.NoError(p.t, os.WriteFile(filepath.Join(p.dir, file), []byte(text), 0o600))
}

// edit replaces what a pattern matches in a file.
func (p project) edit(file, pattern, replacement string) {
	p.t.Helper()
	text := p.read(file)
	require.Regexp(p.t, pattern, text)
	p.write(file, regexp.MustCompile(pattern).ReplaceAllString(text, replacement))
}

// requireSound fails unless status and lint are clean, and prove has tried these tables and been refused.
func (p project) requireSound(tables ...string) {
	p.t.Helper()
	report := p.must(`partywall wall status && partywall lint && partywall prove`)
	for _, table := range tables {
		require.Regexp(p.t, `public\.`+table+` +tenants( +held){5}`, report)
	}
}
