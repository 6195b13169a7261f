package operations

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// oldestRelease is the schema's version in the first release.
const oldestRelease = 14

func TestDataSurvivesTheWayBackToTheOldestReleaseAndUpAgain(t *testing.T) {
	i := migrated(t)
	serving := listen(t, "partywall", i.env, "serve")
	owner := requireWorking(t, serving.URL)
	member := owner.NewMember(owner.NewRole("roles:read"))
	owner.Put(member.SeatPath(owner.NewProject()), harness.Object{"role_id": owner.NewRole("audit:read")}).Want(204)
	answers := func(address string) (all []string) {
		for _, path := range []string{"/authz/context", "/members", "/roles", "/audit", "/audit/verify"} {
			all = append(all, owner.At(address).Get(path).Want(200).Raw)
		}
		return append(all, member.At(address).Get("/authz/context").Want(200).Raw)
	}
	// What a replica of an older release calls, and must go on getting during an upgrade.
	grants := func() string {
		return value[string](t, i.admin(), `
			SELECT jsonb_agg((SELECT partywall.grants_through(NULL) FROM partywall.set_app_context(u.id, t.id)) ORDER BY u.id)::text
			FROM partywall.users u, partywall.tenants t`)
	}
	owner.Get("/audit/verify").Want(200)
	before, granted := answers(serving.URL), grants()
	require.Contains(t, granted, "audit:read")
	serving.Stop()

	latest := gjson.Get(i.migrate("status", "--json").Want(t, 0).Stdout, "version").Int()
	i.migrate("down", fmt.Sprint(latest-oldestRelease), "--yes").Want(t, 0)
	assert.Equal(t, granted, grants())
	i.migrate("up").Want(t, 0)
	assert.Equal(t, before, answers(listen(t, "partywall", i.with("REDIS_URL="), "serve").URL))
}

func TestServicesStartOnTheSchemaOfALaterRelease(t *testing.T) {
	i := migrated(t)
	i.exec(`UPDATE partywall.schema_migrations SET version = version + 1`)
	requireWorking(t, listen(t, "partywall", i.env, "serve").URL)
	i.migrate("up").Want(t, 0)
}
