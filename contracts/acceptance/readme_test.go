package acceptance_test

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

var quickStart = regexp.MustCompile("(?s)```bash\n(API=.*?)```")

// Each line that starts "# ->" in the README is what the command above it prints.
func TestTheREADMEsCommandsDoWhatItSays(t *testing.T) {
	t.Parallel()
	script := quickStart.FindStringSubmatch(harness.ReadFile(t, "README.md"))[1]
	var promised string
	for line := range strings.Lines(script) {
		if output, ok := strings.CutPrefix(line, "# -> "); ok {
			promised += output
		}
	}
	require.Contains(t, promised, `{"allowed":true}`+"\n"+`{"allowed":false}`)

	fresh := harness.Start(t, "BOOTSTRAP_TOKEN=")
	require.Contains(t, script, "http://127.0.0.1:8000")
	script = strings.ReplaceAll(script, "http://127.0.0.1:8000", fresh.Env["PARTYWALL_URL"])
	printed, err := exec.CommandContext(t.Context(), "bash", "-euo", "pipefail", "-c", script).CombinedOutput()
	require.NoError(t, err, string(printed))
	assert.Equal(t, promised, string(printed))
}
