package conformance_test

import (
	"context"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// traced gives a client a request id of its own, and returns a count of the events that carry it.
func traced(t *testing.T, c harness.Client) (_ harness.Client, events func() int) {
	id := harness.Unique("request")
	return c.With("X-Request-ID", id), func() int {
		return harness.Value[int](t, stack, `SELECT count(*) FROM partywall.audit_log WHERE request_id = $1`, id)
	}
}

func anEventCommitsWithItsChange(t *testing.T, s *subject) {
	s.either(t, func(t *testing.T, app server) {
		const body = `it's "ünïcode" \ 100% $1`
		request := harness.Unique("request")
		id := write(app.as(t, sam.With("X-Request-ID", request)), red, body).Want(201).Text("id")
		assert.Equal(t, []string{acme.TenantID, red, body},
			harness.Value[[]string](t, stack, `SELECT ARRAY[tenant_id::text, project_id::text, body] FROM notes WHERE id = $1`, id))
		events := acme.For(t).Get("/audit?entity_type=note&entity_id=" + id).Want(200)
		require.Len(t, events.Texts("items"), 1)
		assert.Equal(t, []string{"note.created", sam.UserID, request, body}, events.Texts("items.0.[action,actor_user_id,request_id,after.body]"))

		// The log takes 255 characters. A header that the application does not control must not fail its write.
		write(app.as(t, sam.With("X-Request-ID", strings.Repeat("x", 300))), red, "long request id").Want(201)
		write(app.as(t, robot.Client), blue, "no request id").Want(201)
	})
}

func aFailedRequestLeavesNothingAndIsNoSuccess(t *testing.T, s *subject) {
	s.either(t, func(t *testing.T, app server) {
		for _, failure := range []struct {
			name        string
			request     object
			least, most int
		}{
			{"a throw", object{"body": "new", "then": "throw"}, 500, 500},
			{"an answer of 409", object{"body": "new", "then": "refuse"}, 409, 409},
			{"a swallowed error", object{"body": "new", "then": "swallow"}, 500, 500},
			{"a key that fails at commit", object{"body": "green"}, 409, 500},
		} {
			c, events := traced(t, app.as(t, acme.Client))
			failure.request["project_id"] = red
			answer := c.Post("/notes", failure.request)
			assert.True(t, failure.least <= answer.Status && answer.Status <= failure.most, "%s answered %d %s", failure.name, answer.Status, answer.Raw)
			// A transaction that was left open would commit with this one.
			app.as(t, acme.Client).Get("/settings").Want(200)
			assert.Equal(t, acmeNotes, stored(t, acme), failure.name)
			assert.Zero(t, events(), failure.name)
		}
		c, events := traced(t, app.as(t, acme.Client))
		write(c, red, "new").Want(201)
		assert.Equal(t, 1, events())
	})
}

func aRowForAnotherProjectIsForbidden(t *testing.T, s *subject) {
	s.either(t, func(t *testing.T, app server) {
		for _, project := range []string{green, blue, globexProject} {
			write(app.as(t, sam.Client), project, "new").WantError(403, "FORBIDDEN")
		}
		write(app.as(t, acme.Within(red)), green, "new").WantError(403, "FORBIDDEN")
		assert.Equal(t, acmeNotes, stored(t, acme))
		assert.Equal(t, globexNotes, stored(t, globex))
	})
}

func concurrentTenantsNeverMix(t *testing.T, s *subject) {
	const workers, rounds = 8, 2
	s.either(t, func(t *testing.T, app server) {
		stack.SQL(t, `DELETE FROM notes`)
		owners, projects := []harness.Person{acme, globex}, []string{red, globexProject}
		harness.Concurrently(workers, func(worker int) harness.Answer {
			owner, project := owners[worker%2], projects[worker%2]
			c := app.as(t, owner.Client)
			for round := range rounds {
				body := fmt.Sprint(owner.TenantID, " ", worker, " ", round)
				assert.Equal(t, 201, write(c, project, body).Status)
				assert.Equal(t, 409, c.Post("/notes", object{"project_id": project, "body": body + " refused", "then": "refuse"}).Status)
				assert.Equal(t, 403, c.In(owners[(worker+1)%2].TenantID).Get("/notes").Status)
				bodies := c.Get("/notes").Texts("bodies")
				assert.Contains(t, bodies, body)
				for _, seen := range bodies {
					assert.Regexp(t, "^"+owner.TenantID+` \d+ \d+$`, seen)
				}
			}
			return harness.Answer{}
		})
		for _, owner := range owners {
			assert.Equal(t, workers/2*rounds, harness.Value[int](t, stack, `
				SELECT count(*) FROM notes n JOIN partywall.audit_log l ON (l.tenant_id, l.entity_id) = (n.tenant_id, n.id::text)
				WHERE n.tenant_id = $1 AND starts_with(n.body, n.tenant_id::text) AND l.actor_user_id = $2`, owner.TenantID, owner.UserID))
			assert.Len(t, stored(t, owner), workers/2*rounds)
		}
	})
}

// lock keeps everyone else off a table until release is called, or the test ends.
func lock(t *testing.T, table string) (release func()) {
	tx, err := stack.Admin.Begin(t.Context())
	require.NoError(t, err)
	release = func() { _ = tx.Rollback(context.Background()) } // It may have been released already.
	t.Cleanup(release)
	_, err = tx.Exec(t.Context(), "LOCK "+table)
	require.NoError(t, err)
	return release
}

// sessions counts the strict login's sessions on the primary that meet a condition on pg_stat_activity.
func sessions(t *testing.T, condition string) int {
	return harness.Value[int](t, stack, `SELECT count(*) FROM pg_stat_activity WHERE usename = $1 AND `+condition, strictLogin(t))
}

// call sends a request of acme's, except for its last few bytes, and returns the connection.
func call(t *testing.T, app server, route, body string, withheld int) net.Conn {
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(app.url, "http://"))
	require.NoError(t, err)
	_, err = fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: %s\r\nAuthorization: Bearer %s\r\nX-Tenant-ID: %s\r\n"+
		"Content-Type: application/json\r\nContent-Length: %d\r\n\r\n%s", route, conn.RemoteAddr(), acme.Token, acme.TenantID, len(body), body[:len(body)-withheld])
	require.NoError(t, err)
	return conn
}

func clientsThatHangUpLeakNoConnection(t *testing.T, s *subject) {
	const count = `{"sql": "SELECT count(*)::text FROM notes"}`
	app := s.direct
	// One hangs up in the middle of a statement, and two while they wait for its connection.
	release := lock(t, "notes")
	calls := []net.Conn{call(t, app, "POST /sql", count, 0)}
	await(t, "the statement waits", func() bool { return sessions(t, `wait_event_type = 'Lock'`) > 0 })
	calls = append(calls, call(t, app, "POST /sql", count, 0), call(t, app, "GET /notes", "", 0), call(t, app, "POST /sql", count, 5))
	app.as(t, acme.Client).Get("/ready").Want(200)
	for _, conn := range calls {
		require.NoError(t, conn.Close())
	}
	app.as(t, acme.Client).Get("/ready").Want(200)
	release()

	// Others do at any moment.
	for i := range 12 {
		conn := call(t, app, []string{"GET /whoami", "GET /notes"}[i%2], "", 0)
		time.Sleep(time.Duration(i) * 400 * time.Microsecond)
		require.NoError(t, conn.Close())
	}

	// With pools of one, these get no connection if any was lost.
	write(app.as(t, globex.Client), globexProject, "new").Want(201)
	awaitStandby(t, app)
	await(t, "no transaction is open", func() bool { return sessions(t, `xact_start IS NOT NULL`) == 0 })
}
