package conformance_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func theCredentialIsNeverShown(t *testing.T, s *subject) {
	// Some drivers and ORMs put a failed statement's parameters in the error, so make enter fail in a way that no kit expects.
	for _, app := range []server{s.direct, s.pooled} {
		release := lock(t, "partywall.tenants")
		answered := make(chan harness.Answer, 1)
		go func() { answered <- app.as(t, acme.Client).Get("/whoami") }()
		await(t, "enter waits", func() bool { return sessions(t, `wait_event_type = 'Lock'`) > 0 })
		assert.Zero(t, sessions(t, `strpos(query, '`+acme.Token[:60]+`') > 0`), "pg_stat_activity shows the token")
		stack.SQL(t, `SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE usename = $1 AND wait_event_type = 'Lock'`, strictLogin(t))
		answer := <-answered
		release()
		assert.GreaterOrEqual(t, answer.Status, 500)
		assert.NotContains(t, answer.Raw, acme.Token[:60])
	}
	awaitStandby(t, s.direct)

	// A log may cut a long parameter short, at its end or in its middle.
	for _, credential := range []string{acme.Token, globex.Token, archived.Token, sam.Token, kim.Token, expiredToken, robot.Key} {
		for _, part := range []string{credential[:min(60, len(credential))], credential[len(credential)-20:]} {
			for _, app := range []server{s.direct, s.pooled} {
				for line := range strings.Lines(app.Output()) {
					require.NotContains(t, line, part, "%s printed a credential", app.name)
				}
			}
		}
	}

	// Other sessions can read a statement's text, and injected SQL can replace a named statement.
	for _, wire := range []*tap{s.toPrimary, s.toStandby} {
		assert.NotEmpty(t, wire.carrying(acme.Token))
		for _, credential := range []string{acme.Token, globex.Token, sam.Token, robot.Key} {
			for _, m := range wire.carrying(credential) {
				require.True(t, m.bindsUnnamed(), "a credential must be a parameter of the unnamed statement, and was sent in %c %q", m.kind, m.body)
			}
		}
	}
}
