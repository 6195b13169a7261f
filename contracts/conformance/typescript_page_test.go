package conformance_test

import (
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

// TestTypeScriptPage follows docs/typescript-kit.md in a new project, with the kit installed from its package.
func TestTypeScriptPage(t *testing.T) {
	// The page's catalogue would retire the notes' permissions.
	own := harness.Start(t)
	owner, port := own.NewTenant(t), freePort(t)
	for name, value := range own.Env {
		t.Setenv(name, value)
	}
	for name, value := range map[string]string{"OWNER": owner.Token, "TENANT": owner.TenantID, "APP_PORT": port} {
		t.Setenv(name, value)
	}
	partywall, err := harness.Command("partywall", nil)
	require.NoError(t, err)
	t.Setenv("PATH", filepath.Dir(partywall.Path)+":"+os.Getenv("PATH"))
	page := harness.ReadFile(t, "docs/typescript-kit.md")

	project := newNodeProject(t)
	file := "./" + inProject(t, project, `"$KIT/pack.sh" .`)
	require.Contains(t, page, "npm install "+file)
	inProject(t, project, npmInstall+file+` && npm --prefix "$KIT" run generate && cp -R "$KIT/conformance/generated" .`)
	sources := regexp.MustCompile("(?s)```ts\n(// (\\w+\\.ts)\n.*?)```").FindAllStringSubmatch(page, -1)
	require.Len(t, sources, strings.Count(page, "```ts"), "each block starts with its file's name")
	for _, source := range sources {
		require.NoError(t, os.WriteFile(filepath.Join(project, source[2]), []byte(source[1]), 0o600))
	}
	inProject(t, project, typeCheck+"--skipLibCheck *.ts")

	steps := regexp.MustCompile("(?s)```bash\n(.*?)```").FindAllStringSubmatch(page, -1)
	require.Len(t, steps, 2)
	inProject(t, project, steps[0][1])
	serve := exec.CommandContext(t.Context(), "node", "--import", "tsx", "server.ts")
	serve.Dir = project
	server, err := harness.Spawn(serve, func(*harness.Process) bool { return harness.Status("http://127.0.0.1:"+port+"/todos") == 401 })
	require.NoError(t, err)
	defer server.Kill()
	var shown []string
	for _, line := range regexp.MustCompile(`(?m)^# -> (.*)`).FindAllStringSubmatch(steps[1][1], -1) {
		shown = append(shown, line[1])
	}
	assert.Equal(t, strings.Join(shown, "\n"), inProject(t, project, steps[1][1]))
	assert.Equal(t, "1 tenants tidied, 0 failed", inProject(t, project, "node --import tsx jobs.ts"))
	assert.Equal(t, owner.Email+"\nname", inProject(t, project, "node --import tsx api.ts"))
}

func TestTypeScriptInstallsFromGitForCommonJS(t *testing.T) {
	useStack(t, "STRICT_APP_DATABASE_URL")
	t.Setenv("KEY", robot.Key)
	for _, who := range []string{"AUTHOR", "COMMITTER"} {
		t.Setenv("GIT_"+who+"_NAME", "Test")
		t.Setenv("GIT_"+who+"_EMAIL", "test@example.test")
	}
	project := newNodeProject(t)
	require.NoError(t, os.WriteFile(filepath.Join(project, "main.cts"), []byte(`
		import { PartywallError } from "@partywall/kit";
		import { pgDatabase } from "@partywall/kit/pg";
		import { Pool } from "pg";
		const db = pgDatabase({ pool: new Pool({ connectionString: process.env.STRICT_APP_DATABASE_URL, allowExitOnIdle: true }) });
		const tenantOf = (token?: string) => db.run({ token }, {}, ({ access }) => access.tenant_id).catch((e) => e instanceof PartywallError && e.code);
		Promise.all([tenantOf(process.env.KEY), tenantOf()]).then((answers) => console.log(...answers));`), 0o600))

	inProject(t, project, `git init --quiet --bare -b typescript-kit partywall.git && "$KIT/branch.sh" partywall.git
		`+npmInstall+`"git+file://$PWD/partywall.git#typescript-kit"`)
	// Without skipLibCheck, so that the kit's declarations are checked too.
	assert.Equal(t, acme.TenantID+" UNAUTHENTICATED", inProject(t, project, typeCheck+"--noEmit false main.cts && node main.cjs"))
}

const (
	npmInstall = "npm install --offline --ignore-scripts --no-audit --no-fund "
	typeCheck  = `"$KIT/node_modules/.bin/tsc" --strict --noEmit --module nodenext --types node `
)

// newNodeProject links what a user would fetch to the kit's locked copies, so that npm needs no registry.
func newNodeProject(t *testing.T) string {
	t.Setenv("KIT", typeScriptKit())
	project := t.TempDir()
	inProject(t, project, `jq --arg from "file:$KIT/node_modules/" '{type, dependencies: (.dependencies + .devDependencies | with_entries(.value = $from + .key))}' \
		"$KIT/package.json" >package.json`)
	return project
}

// inProject returns what a script prints on its standard output.
func inProject(t *testing.T, dir, script string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "bash", "-euo", "pipefail", "-c", script)
	var complaints strings.Builder
	cmd.Dir, cmd.Stderr = dir, &complaints
	output, err := cmd.Output()
	require.NoError(t, err, "%s\n%s%s", script, output, &complaints)
	return strings.TrimSpace(string(output))
}
