package conformance_test

import (
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func TestThePlainSQLForReplicasNeverReadsAStaleStandby(t *testing.T) {
	page, strict := blocks(t, "scaling.md", 3), stack.Env["STRICT_APP_DATABASE_URL"]
	askPrimary, wait, readNotes := page[0], page[1], page[2]
	onPrimary, onStandby := connect(t, strict), connect(t, harness.PgBouncer(t, harness.Via(t, standby.Address, strict)))
	caughtUp := func() bool {
		if send(t, onStandby, wait, pgx.NamedArgs{"position": send(t, onPrimary, askPrimary, nil)[0]})[0] == "t" {
			return true
		}
		send(t, onStandby, "ROLLBACK", nil)
		return false
	}
	key := acme.For(t).NewRobot(writerRole)
	asKey := pgx.NamedArgs{"credential": key.Key, "tenant_id": acme.TenantID}
	resetNotes(t)
	await(t, "the standby has caught up", caughtUp)
	assert.Equal(t, acmeNotes, send(t, onStandby, readNotes, asKey))

	standby.PauseReplay(primary)
	defer standby.Exec(`SELECT pg_wal_replay_resume()`)
	acme.For(t).Delete(key.Path + "/keys/" + key.KeyID).Want(204)
	assert.Equal(t, acmeNotes, send(t, onStandby, "BEGIN;\n"+readNotes, asKey), "without the wait, the revoked key still reads")
	require.False(t, caughtUp())

	// The standby catches up only after the waiting transaction has taken its snapshot.
	position := send(t, onPrimary, askPrimary, nil)[0]
	require.Equal(t, []string{"f"}, send(t, onStandby, wait, pgx.NamedArgs{"position": position}))
	standby.Exec(`SELECT pg_wal_replay_resume()`)
	require.Equal(t, []string{"t"}, send(t, onStandby, `SELECT partywall.await_position(:position, 60000)`, pgx.NamedArgs{"position": position}))
	_, sqlState := try(t, onStandby, readNotes, asKey)
	assert.Equal(t, "PW401", sqlState)
}
