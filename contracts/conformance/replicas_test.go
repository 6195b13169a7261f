package conformance_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// awaitStandby returns once the standby has answered a read. Any single read may rightly go to the primary.
func awaitStandby(t *testing.T, app server) {
	t.Helper()
	await(t, "a read uses the standby", func() bool { return app.as(t, acme.Client).Get("/notes").Want(200).JSON("standby").Bool() })
}

func readsUseAStandbyThatHasCaughtUp(t *testing.T, s *subject) {
	for _, c := range []struct {
		client harness.Client
		want   []string
	}{{sam.Client, []string{"green", "red"}}, {globex.Client, globexNotes}, {robot.Client, acmeNotes}} {
		await(t, "a read uses the standby", func() bool {
			answer := s.direct.as(t, c.client).Get("/notes").Want(200)
			assert.Equal(t, c.want, answer.Texts("bodies"))
			return answer.JSON("standby").Bool()
		})
	}
	assert.Equal(t, "false", inject(s.direct.as(t, sam.Client), `SELECT pg_is_in_recovery()::text`).Want(200).Text("value"))
}

// behind makes a change that the standby does not replay until check has returned.
func behind(t *testing.T, app server, change, check func()) {
	awaitStandby(t, app)
	standby.PauseReplay(primary)
	defer standby.Exec(`SELECT pg_wal_replay_resume()`)
	change()
	check()
}

func readsAvoidAStandbyThatIsBehind(t *testing.T, s *subject) {
	owner, c := acme.For(t), s.direct.as(t, kim.Client)
	behind(t, s.direct, func() { owner.Put(kim.RolePath(writerRole), nil).Want(204) }, func() {
		assert.Equal(t, 200, c.Get("/notes").Status, "a new right")
	})
	behind(t, s.direct, func() { write(c, red, "new") }, func() {
		assert.Equal(t, `[["blue","green","new","red"],false]`, c.Get("/notes").Text("[bodies,standby]|@ugly"), "one's own write")
	})
	behind(t, s.direct, func() { owner.Delete(kim.RolePath(writerRole)).Want(204) }, func() {
		c.Get("/notes").WantError(403, "FORBIDDEN")
	})
	awaitStandby(t, s.direct)
}

func readsAvoidAStandbyThatIsDown(t *testing.T, s *subject) {
	awaitStandby(t, s.direct)
	mend := s.toStandby.cut()
	// The first finds its connection dead, and the second can make none.
	for range 2 {
		answer := s.direct.as(t, globex.Client).Get("/notes")
		assert.Equal(t, globexNotes, answer.Texts("bodies"), "%d %s", answer.Status, answer.Raw)
	}
	mend()
	awaitStandby(t, s.direct)
}

func anUnreachablePrimaryIs503(t *testing.T, s *subject) {
	awaitStandby(t, s.direct)
	c := s.direct.as(t, acme.Client)
	mend := s.toPrimary.cut()
	// One finds its connection dead, and the others can make none. The standby alone cannot know that it is current.
	answers := harness.Concurrently(4, func(i int) harness.Answer { return c.Get([]string{"/whoami", "/notes"}[i%2]) })
	mend()
	await(t, "it has connected again", func() bool { return c.Get("/whoami").Status == 200 })
	for _, answer := range answers {
		assert.NotContains(t, answer.WantError(503, "UNAVAILABLE").Raw, acme.Token)
	}
}

// After a failover, the primary's address may lead to a standby, which could lack any revocation.
func aPrimaryThatIsAStandbyIs503(t *testing.T, s *subject) {
	c := s.direct.as(t, acme.Client)
	s.toPrimary.divert(standby.Address)
	// The first may only find that its connection is dead.
	answers := []harness.Answer{c.Get("/whoami"), c.Get("/whoami"), c.Get("/notes")}
	s.toPrimary.divert(primary.Address)
	await(t, "it has connected again", func() bool { return c.Get("/whoami").Status == 200 })
	for _, answer := range answers {
		answer.WantError(503, "UNAVAILABLE")
	}
}
