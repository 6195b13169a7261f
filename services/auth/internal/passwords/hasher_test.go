package passwords

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestHashesAreSaltedAndMatchOnlyTheirPassword(t *testing.T) {
	h := New(1)
	first, err := h.Hash(t.Context(), "passw0rd")
	require.NoError(t, err)
	second, err := h.Hash(t.Context(), "passw0rd")
	require.NoError(t, err)
	assert.NotEqual(t, first, second)
	assert.Contains(t, first, "$argon2id$v=19$m=19456,t=2,p=1$")

	// A test vector of Argon2's reference implementation.
	const reference = "$argon2id$v=19$m=256,t=2,p=1$c29tZXNhbHQ$nf65EOgLrQMR/uIPnA4rEsF5h7TKyQwu9U1bMCHGi/4"
	for _, c := range []struct {
		password, hash string
		want           bool
	}{{"passw0rd", first, true}, {"Passw0rd", first, false}, {"password", reference, true}, {"", "", false}} {
		got, err := h.Matches(t.Context(), c.password, c.hash)
		require.NoError(t, err)
		assert.Equal(t, c.want, got, c)
	}
	_, err = h.Matches(t.Context(), "", "$argon2id$v=19$m=256,t=2,p=1$c29tZXNhbHQ$")
	require.Error(t, err, "an empty key must not match everything")
}

func TestHashingWaitsForASlotAndPastALimitIsRefused(t *testing.T) {
	h := New(1)
	h.running <- struct{}{}
	// The hash "" stands for an unknown email, which must queue for the same work.
	waiting, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	_, err := h.Matches(waiting, "passw0rd", "")
	require.ErrorIs(t, err, errBusy)

	<-h.running
	for range cap(h.admitted) {
		h.admitted <- struct{}{}
	}
	_, err = h.Hash(t.Context(), "passw0rd")
	require.ErrorIs(t, err, errBusy)
}
