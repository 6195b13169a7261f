package operations

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

type process struct {
	id, parent int
	name       string
}

// processes lists those that are alive, which a zombie is not.
func processes(t *testing.T) (all []process) {
	t.Helper()
	listing, err := exec.CommandContext(t.Context(), "ps", "-A", "-o", "pid=,ppid=,stat=,comm=").Output()
	require.NoError(t, err)
	for line := range strings.Lines(string(listing)) {
		var p process
		var state string
		_, err := fmt.Sscan(line, &p.id, &p.parent, &state, &p.name)
		require.NoError(t, err, line)
		if p.name = filepath.Base(p.name); state[0] != 'Z' {
			all = append(all, p)
		}
	}
	return all
}

// descendants lists each parent before its children.
func descendants(t *testing.T, root int) []process {
	t.Helper()
	all, found := processes(t), []process{{id: root}}
	for i := 0; i < len(found); i++ {
		for _, p := range all {
			if p.parent == found[i].id {
				found = append(found, p)
			}
		}
	}
	return found[1:]
}

func named(t *testing.T, among []process, name string) process {
	t.Helper()
	i := slices.IndexFunc(among, func(p process) bool { return p.name == name })
	require.GreaterOrEqual(t, i, 0, "no %s among %v", name, among)
	return among[i]
}

func survivors(t *testing.T, among []process) []process {
	t.Helper()
	return slices.DeleteFunc(processes(t), func(alive process) bool {
		return !slices.ContainsFunc(among, func(p process) bool { return p.id == alive.id })
	})
}
