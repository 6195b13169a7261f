package operations

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func TestTheGoKitInstallsFromAGitURLAndFromAModuleZip(t *testing.T) {
	stack, address := harness.Start(t), fmt.Sprint("127.0.0.1:", harness.FreePort(t))
	owner, catalog := stack.NewTenant(t), filepath.Join(t.TempDir(), "catalog.yaml")
	require.NoError(t, os.WriteFile(catalog, []byte(`permissions: [{code: "notes:read", description: Read notes}]`), 0o600))
	stack.CLI(t, "catalog", "apply", catalog).Want(t, 0)
	stack.SQL(t, `CREATE TABLE notes (body text); ALTER TABLE notes OWNER TO partywall_owner`)
	stack.CLI(t, "protect", "notes", "--project").Want(t, 0)
	stack.NewTenant(t)
	stack.SQL(t, `INSERT INTO notes (tenant_id, project_id, body) SELECT tenant_id, id, tenant_id FROM partywall.projects`)

	manual := regexp.MustCompile("(?s)```go\n(package main\n.*?)```").FindStringSubmatch(harness.ReadFile(t, "docs/go-kit.md"))
	require.NotNil(t, manual)
	modules := run(t, harness.Root(), nil, "go", "env", "GOMODCACHE")
	run(t, harness.Root(), []string{"GOWORK=off"}, "go", "mod", "download")
	// Nothing comes from the network.
	gitURL, cached := publish(t), "file://"+filepath.Join(modules, "cache", "download")

	for source, c := range map[string]struct {
		version string
		env     []string
	}{
		"git": {"main", []string{
			"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=url." + gitURL + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + module,
			"GOPRIVATE=" + module, "GOPROXY=" + cached,
		}},
		"zip": {zipVersion, []string{"GOPRIVATE=", "GOPROXY=" + packModule(t, gitURL) + "," + cached}},
	} {
		t.Run(source, func(t *testing.T) {
			dir, env := t.TempDir(), append(c.env, "GIT_ALLOW_PROTOCOL=file", "GOSUMDB=off", "GOWORK=off", "GOFLAGS=-modcacherw")
			require.NoError(t, os.WriteFile(filepath.Join(dir, "main.go"), []byte(strings.Replace(manual[1], "127.0.0.1:8080", address, 1)), 0o600))
			run(t, dir, env, "go", "mod", "init", "notes")
			run(t, dir, env, "go", "get", module+"/pkg/middleware@"+c.version)
			version := run(t, dir, env, "go", "list", "-m", "-f", "{{.Version}}", module)
			defer forgetModule(t, modules, version)
			run(t, dir, env, "go", "build")

			cmd := exec.CommandContext(t.Context(), filepath.Join(dir, "notes"))
			cmd.Env = stack.Environ()
			server, err := harness.Spawn(cmd, func(*harness.Process) bool { return harness.Status("http://"+address+"/notes") == 401 })
			require.NoError(t, err)
			defer server.Kill()
			assert.JSONEq(t, `["`+owner.TenantID+`"]`, owner.For(t).AtApplication("http://"+address).Get("/notes").Want(200).Raw)
		})
	}
}

var zipVersion = "v0.0.1-" + harness.Unique("test")

// packModule returns a module proxy in a folder, which has the kit as a zip.
func packModule(t *testing.T, gitURL string) (proxy string) {
	proxy = t.TempDir()
	files := filepath.Join(proxy, module, "@v", zipVersion)
	require.NoError(t, os.MkdirAll(filepath.Dir(files), 0o700))
	run(t, strings.TrimPrefix(gitURL, "file://"), nil,
		"git", "archive", "--prefix", module+"@"+zipVersion+"/", "--output", files+".zip", "main", "go.mod", "go.sum", "pkg")
	require.NoError(t, os.WriteFile(files+".mod", []byte(harness.ReadFile(t, "go.mod")), 0o600))
	require.NoError(t, os.WriteFile(files+".info", fmt.Appendf(nil, `{"Version": %q}`, zipVersion), 0o600))
	return "file://" + proxy
}

// forgetModule keeps the module cache from growing with each run.
func forgetModule(t *testing.T, modules, version string) {
	downloads, err := filepath.Glob(filepath.Join(modules, "cache", "download", module, "@v", version+".*"))
	require.NoError(t, err)
	for _, path := range append(downloads, filepath.Join(modules, module+"@"+version)) {
		require.NoError(t, os.RemoveAll(path))
	}
}
