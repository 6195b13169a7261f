package enter_test

import (
	"crypto/rand"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// serveOn runs Partywall on a server that the test can give a standby.
func serveOn(t *testing.T, primary *harness.Postgres, host harness.Host) *harness.Stack {
	env := primary.CreateOwner()
	for _, service := range []string{"AUTH", "TENANCY", "AUDIT", "GATEWAY"} {
		env[service+"_ADDR"] = host.NewAddress()
	}
	env["PARTYWALL_URL"], env["JWT_SECRET"], env["BOOTSTRAP_TOKEN"] = "http://"+env["GATEWAY_ADDR"], rand.Text()+rand.Text(), harness.BootstrapToken
	own := harness.Adopt(t, env)
	own.CLI(t, "migrate", "up").Want(t, 0)
	cmd, err := harness.Command("partywall", own.Environ("DATABASE_URL="), "serve")
	require.NoError(t, err)
	serving, err := harness.Spawn(cmd, func(*harness.Process) bool { return harness.Status(env["PARTYWALL_URL"]+"/readyz") == 200 })
	require.NoError(t, err)
	t.Cleanup(serving.Kill)
	return own
}

func TestAHotStandbyServesReadsOnceItHasCaughtUp(t *testing.T) {
	host := harness.NewHost()
	primary := harness.StartPostgres(t, harness.OldestPostgres(), host, nil)
	own := serveOn(t, primary, host)
	furnish(t, own)
	standby := primary.StartStandby()
	on := func(server *harness.Postgres, login string) session {
		return connectTo(t, strings.Replace(own.Env[login], primary.Address, server.Address, 1))
	}
	writer, reader := on(primary, strictLogin), on(standby, strictLogin)
	reaches := func(server, of session, milliseconds int) bool {
		return server.value(fmt.Sprintf(`SELECT partywall.await_position('%s', %d)`, of.value(`SELECT partywall.primary_position()`), milliseconds)) == "t"
	}
	const long = 60_000

	acme, globex := fill(t, own)
	robot, member := acme.NewRobot(acme.NewRole("doc:read", "projects:all")), acme.NewMember(acme.NewRole())
	require.True(t, reaches(reader, writer, long))
	for _, table := range tables {
		assert.Equal(t, thrice("acme"), reader.enter(robot.Key, "", "").run(`SELECT body FROM `+table))
		assert.Equal(t, thrice("globex"), reader.as(globex).run(`SELECT body FROM `+table))
	}
	assert.Equal(t, "PW401", reader.fails(`SELECT `+become(acme)+`; TABLE notes`))
	assert.Equal(t, "t", reader.begin().value(`SELECT partywall.reset_session()`))
	assert.Equal(t, "55000", reader.fails(`SELECT partywall.primary_position()`))
	assert.Equal(t, "22023", reader.fails(`SELECT partywall.await_position('0/0', 1)`))
	assert.Contains(t, on(standby, jobsLogin).run(asSystem(acme.TenantID)+`; SELECT body FROM notes`), "acme")
	assert.True(t, reaches(writer, writer, 0), "the primary can stand in for a standby")
	assert.False(t, reaches(reader, connect(t, strictLogin), 0), "another cluster's position")

	t.Log("A standby that lags would let a former member in, and says that it lags.")
	standby.PauseReplay(primary)
	acme.Delete(member.Path()).Want(204)
	assert.False(t, reaches(reader, writer, 20))
	reader.as(member).run(`COMMIT`)
	standby.Exec(`SELECT pg_wal_replay_resume()`)
	require.True(t, reaches(reader, writer, long))
	assert.Equal(t, "NOT_A_MEMBER", harness.Enter(t.Context(), reader.conn, member.Token, acme.TenantID, "").Code)

	t.Log("So does one that a failover has left behind, however far it has got.")
	successor := primary.StartStandby()
	successor.Promote()
	primary.Exec(`SELECT pg_logical_emit_message(true, 'test', repeat('x', 1 << 22))`)
	require.True(t, reaches(reader, writer, long))
	assert.False(t, reaches(reader, on(successor, strictLogin), 0))
	assert.False(t, reaches(writer, on(successor, strictLogin), 0))
}
