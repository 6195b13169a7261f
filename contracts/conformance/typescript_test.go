package conformance_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func typeScriptKit() string { return filepath.Join(harness.Root(), "pkg/typescript") }

func TestTypeScript(t *testing.T) {
	build(t, typeScriptKit(), "npm", "run", "generate")
	on := func(orm, framework string) application {
		return application{name: orm + "_" + framework, dir: typeScriptKit(), command: []string{"node", "--import", "tsx", "conformance/main.ts", orm, framework}}
	}
	conform(t, on("pg", "express"), on("drizzle", "hono"), on("kysely", "hono"), on("prisma", "express"))
}

// TestTypeScriptOwnTests runs pkg/typescript/test, which has what is peculiar to Node, its ORMs and its frameworks.
func TestTypeScriptOwnTests(t *testing.T) {
	build(t, typeScriptKit(), "npm", "run", "generate")
	files, err := filepath.Glob(filepath.Join(typeScriptKit(), "test/*.test.ts"))
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for name, value := range map[string]string{"TOKEN": acme.Token, "TENANT_ID": acme.TenantID, "PROJECT_ID": red, "OTHER_PROJECT_ID": green} {
		t.Setenv(name, value)
	}
	useStack(t, "PARTYWALL_URL", "STRICT_APP_DATABASE_URL", "JOBS_DATABASE_URL", "ADMIN_DATABASE_URL")
	build(t, typeScriptKit(), append([]string{"node", "--import", "tsx", "--test", "--test-reporter=spec", "--test-timeout=120000"}, files...)...)
}

// useStack hands settings of the running Partywall to the commands that a test starts.
func useStack(t *testing.T, names ...string) {
	for _, name := range names {
		t.Setenv(name, stack.Env[name])
	}
}
