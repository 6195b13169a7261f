package conformance_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

var (
	python    = filepath.Join(harness.Root(), ".cache/python-kit/bin/python")
	pythonKit = filepath.Join(harness.Root(), "pkg/python")
)

// pip runs a command of pip's on the kit alone, with no network: the tests' environment has what it needs.
func pip(t *testing.T, command string, args ...string) {
	t.Helper()
	build(t, pythonKit, append([]string{python, "-m", "pip", command, "--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"}, args...)...)
}

// TestPython runs the applications on the kit as installed from its wheel.
func TestPython(t *testing.T) {
	wheels, installed := t.TempDir(), t.TempDir()
	pip(t, "wheel", "--wheel-dir", wheels, ".")
	wheel, err := filepath.Glob(filepath.Join(wheels, "partywall-*-py3-none-any.whl"))
	require.NoError(t, err)
	require.Len(t, wheel, 1)
	pip(t, "install", "--target", installed, "partywall[django,fastapi,psycopg,sqlalchemy] @ file://"+wheel[0])
	require.FileExists(t, filepath.Join(installed, "partywall/py.typed"))

	var applications []application
	for _, name := range []string{"psycopg", "sqlalchemy", "async_sqlalchemy", "django"} {
		applications = append(applications, application{
			name: name, dir: filepath.Join(harness.Root(), "contracts/conformance/python"),
			command: []string{python, "-Bu", "with_" + name + ".py"}, env: []string{"PYTHONPATH=" + installed},
		})
	}
	conform(t, applications...)
}

// TestThePythonKitsOwnTests runs pkg/python/tests, which has what is Python's alone, on the kit as installed from a git URL.
// PYTEST_ADDOPTS='-k name' chooses among them.
func TestThePythonKitsOwnTests(t *testing.T) {
	// A repository of its own, so that what is tested need not have been committed.
	repository, installed := t.TempDir(), t.TempDir()
	require.NoError(t, os.CopyFS(filepath.Join(repository, "pkg/python"), os.DirFS(pythonKit)))
	build(t, repository, "sh", "-c", "git init -q && git add . && git -c user.name=test -c user.email=test@example.test -c commit.gpgsign=false commit -qm kit")
	pip(t, "install", "--target", installed, "partywall[fastapi] @ git+file://localhost"+repository+"#subdirectory=pkg/python")

	cmd := exec.CommandContext(t.Context(), python, "-B", "-m", "pytest", "-q", "--tb=short", "-p", "no:cacheprovider")
	cmd.Dir = pythonKit
	cmd.Env = []string{
		"PYTHONPATH=" + installed, "PATH=" + os.Getenv("PATH"), "PYTEST_ADDOPTS=" + os.Getenv("PYTEST_ADDOPTS"),
		"ACME_TOKEN=" + acme.Token, "ACME_ID=" + acme.TenantID, "ACME_EMAIL=" + acme.Email, "PASSWORD=" + harness.Password,
		"GLOBEX_TOKEN=" + globex.Token, "GLOBEX_ID=" + globex.TenantID, "GLOBEX_PROJECT=" + globexProject,
		"SAM_TOKEN=" + sam.Token, "RED=" + red, "GREEN=" + green,
		"REPLICA_DATABASE_URL=" + harness.Via(t, standby.Address, stack.Env["STRICT_APP_DATABASE_URL"]),
	}
	for _, name := range []string{"PARTYWALL_URL", "STRICT_APP_DATABASE_URL", "APP_DATABASE_URL", "JOBS_DATABASE_URL", "ADMIN_DATABASE_URL"} {
		cmd.Env = append(cmd.Env, name+"="+stack.Env[name])
	}
	output, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", output)
	t.Logf("%s", output)
}
