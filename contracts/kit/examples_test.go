package kit_test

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

// These examples need a running Partywall, so `go test` only compiles them.
func TestThePackagesExamplesRun(t *testing.T) {
	applyCatalog(t)
	stack.Anonymous(t).With("X-Bootstrap-Token", harness.BootstrapToken).Post("/auth/bootstrap",
		object{"tenant_name": "Acme", "tenant_slug": "acme", "email": "owner@acme.test", "password": "passw0rd"}).Want(201)

	dir := t.TempDir()
	command, calls := []string{"run"}, ""
	for _, name := range []string{"client", "middleware", "pgxscope"} {
		source := harness.ReadFile(t, "pkg/"+name+"/example_test.go")
		source = strings.NewReplacer("package "+name+"_test", "package main", "func Example", "func example"+name).Replace(source)
		for _, example := range regexp.MustCompile(`(?m)^func (\w+\(\))`).FindAllStringSubmatch(source, -1) {
			calls += example[1] + ";"
		}
		command = append(command, filepath.Join(dir, name+".go"))
		require.NoError(t, os.WriteFile(command[len(command)-1], []byte(source), 0o600))
	}
	main := filepath.Join(dir, "main.go")
	require.NoError(t, os.WriteFile(main, fmt.Appendf(nil, "package main\nfunc main() {%s}", calls), 0o600))

	cmd := exec.CommandContext(t.Context(), "go", append(command, main)...)
	cmd.Dir, cmd.Env = harness.Root(), append(os.Environ(), stack.Environ()...)
	printed, err := cmd.CombinedOutput()
	require.NoError(t, err, string(printed))
	assert.Equal(t, `Admin
Contributor
Curator
Member
Owner
Reader
The last Owner stays.
net/http, with no token: 401
go-kit, with no token: 401
admitted: false <nil>
`, string(printed))
}
