package operations

import (
	"debug/buildinfo"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

const module = "github.com/partywall/partywall"

// run returns what a tool printed. It sees the test's environment followed by env.
func run(t *testing.T, dir string, env []string, tool string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), tool, args...)
	cmd.Dir, cmd.Env, cmd.Stderr = dir, append(os.Environ(), env...), &stderr
	output, err := cmd.Output()
	require.NoError(t, err, "%s\n%s", cmd, &stderr)
	return strings.TrimSpace(string(output))
}

// publish commits the working tree, less what git ignores, to main in a new repository.
func publish(t *testing.T) (gitURL string) {
	t.Helper()
	repository := t.TempDir()
	run(t, repository, nil, "git", "init", "--bare", "--initial-branch", "main")
	env := []string{"GIT_DIR=" + repository, "GIT_WORK_TREE=" + harness.Root(), "GIT_CONFIG_GLOBAL=" + os.DevNull}
	run(t, harness.Root(), env, "git", "add", "--all")
	run(t, harness.Root(), env, "git", "-c", "user.name=test", "-c", "user.email=test@example.test", "commit", "-m", "Publish")
	return "file://" + repository
}

func TestGoInstallFromAGitURLGivesABinaryThatRunsAnywhere(t *testing.T) {
	bin, elsewhere := t.TempDir(), t.TempDir()
	modules := run(t, elsewhere, nil, "go", "env", "GOMODCACHE")
	// The workspace may have built with later versions than the module asks for by itself.
	run(t, harness.Root(), []string{"GOWORK=off"}, "go", "mod", "download")
	run(t, elsewhere, []string{
		"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=url." + publish(t) + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + module,
		"GOPRIVATE=" + module, "GOBIN=" + bin,
		// Nothing comes from the network, and what `make build` compiled is used again.
		"GIT_ALLOW_PROTOCOL=file", "GOPROXY=file://" + filepath.Join(modules, "cache", "download"), "GOSUMDB=off",
	}, "go", "install", "-modcacherw", module+"/services/ctl/cmd/partywall@main")
	built, err := buildinfo.ReadFile(filepath.Join(bin, "partywall"))
	require.NoError(t, err)
	// With its source gone, the binary has only what it embeds.
	forgetModule(t, modules, built.Main.Version)

	cmd := command(t, "partywall", []string{"BOOTSTRAP_TOKEN=" + harness.BootstrapToken}, "dev", "--listen", "127.0.0.1:0")
	cmd.Path, cmd.Dir = filepath.Join(bin, "partywall"), elsewhere
	requireWorking(t, startDev(t, cmd, filepath.Join(elsewhere, ".partywall")).url())
}
