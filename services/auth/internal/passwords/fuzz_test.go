package passwords

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// FuzzHash parses without hashing, since a hash within the limits may take seconds.
func FuzzHash(f *testing.F) {
	for _, hash := range imported {
		f.Add(hash)
	}
	f.Fuzz(func(t *testing.T, hash string) {
		stored, err := parse(hash)
		if err != nil {
			require.False(t, len(hash) >= 30 && strings.Contains(err.Error(), hash[len(hash)-20:]), "the error quotes the hash: %v", err)
		} else if own, ok := stored.(argon2Hash); ok {
			// The library panics at a zero, and would take any amount of memory.
			require.True(t, own.passes >= 1 && own.lanes >= 1 && own.memoryKiB <= maxArgon2MemoryKiB && len(own.key) > 0, own.cost)
		}
	})
}
