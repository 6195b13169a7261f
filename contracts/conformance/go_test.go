package conformance_test

import (
	"path/filepath"
	"testing"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func TestGo(t *testing.T) {
	dir, program := filepath.Join(harness.Root(), "contracts/conformance/go"), filepath.Join(t.TempDir(), "notes")
	build(t, dir, "go", "build", "-o", program, ".")
	conform(t,
		application{name: "nethttp", dir: dir, command: []string{program, "net/http"}},
		application{name: "gokit", dir: dir, command: []string{program, "go-kit"}},
	)
}
