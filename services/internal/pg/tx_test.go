package pg_test

import (
	"cmp"
	"context"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/pg"
	"github.com/partywall/partywall/services/internal/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

const addRole = `INSERT INTO partywall.roles (tenant_id, name) VALUES ($1, $2)`

func TestAChangeWithoutAnEventIsNotMade(t *testing.T) {
	d := testdb.New(t)
	owner, db, ctx := d.Tenant("acme"), d.As("tenancy"), t.Context()

	require.NoError(t, db.Change(ctx, owner, func(tx *pg.Tx) error { return tx.Exec(ctx, addRole, owner.TenantID, "Silent") }))
	require.NoError(t, db.Change(ctx, owner, func(tx *pg.Tx) error {
		return cmp.Or(tx.Exec(ctx, addRole, owner.TenantID, "Recorded"), tx.Record(ctx, access.Event{Action: "role.created", EntityType: "role"}))
	}))
	require.Error(t, db.Read(ctx, owner, func(tx *pg.Tx) error { return tx.Exec(ctx, addRole, owner.TenantID, "In a read") }))

	assert.Equal(t, []string{"Recorded"}, testdb.Value[[]string](d, `SELECT array_agg(name) FROM partywall.roles WHERE NOT is_system`))
}

func TestAPoolOfOneForgetsTheScopeHoweverATransactionEnds(t *testing.T) {
	d := testdb.New(t)
	d.URLs["TENANCY_DATABASE_URL"] += "&pool_max_conns=1"
	owner, db := d.Tenant("acme"), d.As("tenancy")
	const count = `SELECT count(*) FROM partywall.roles`

	for name, end := range map[string]func(context.Context, context.CancelFunc, *pg.Tx) error{
		"commit":   func(context.Context, context.CancelFunc, *pg.Tx) error { return nil },
		"an error": func(ctx context.Context, _ context.CancelFunc, tx *pg.Tx) error { return tx.Exec(ctx, `SELECT 1/0`) },
		"a panic":  func(context.Context, context.CancelFunc, *pg.Tx) error { panic("on purpose") },
		"a cancellation": func(ctx context.Context, cancel context.CancelFunc, tx *pg.Tx) error {
			time.AfterFunc(10*time.Millisecond, cancel)
			return tx.Exec(ctx, `SELECT pg_sleep(60)`)
		},
	} {
		func() {
			defer func() { _ = recover() }()
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			_ = db.Read(ctx, owner, func(tx *pg.Tx) error {
				seen, err := pg.Value[int](ctx, tx, count)
				require.NoError(t, err)
				assert.Equal(t, 3, seen)
				return end(ctx, cancel, tx)
			})
		}()
		seen, err := pg.Call(t.Context(), db, pg.Nobody, pgx.RowTo[int], count)
		require.NoError(t, err, name)
		assert.Zero(t, seen, name)
	}
}

func TestALostDatabaseIsUnavailable(t *testing.T) {
	d := testdb.New(t)
	owner, db := d.Tenant("acme"), d.As("tenancy")
	err := db.Read(t.Context(), owner, func(tx *pg.Tx) error { return tx.Exec(t.Context(), `SELECT pg_terminate_backend(pg_backend_pid())`) })
	assert.Equal(t, api.CodeUnavailable, api.CodeOf(err))
	require.NoError(t, db.Read(t.Context(), owner, func(*pg.Tx) error { return nil }), "it reconnects")
}
