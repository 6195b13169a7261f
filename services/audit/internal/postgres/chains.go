package postgres

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/services/audit/internal/domain"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/pg"
)

const (
	sealBatch = 2000
	// chainsPerCommit spares many tenants with one event each a commit apiece.
	chainsPerCommit = 50
	// readBatch bounds an export's memory: 32 MiB if every event is as large as the application may send.
	readBatch = 250
)

// Chains implements app.Chains.
type Chains struct{ DB *pg.DB }

// Seal implements app.Chains.
func (c Chains) Seal(ctx context.Context, scope access.Subject) (domain.Head, bool, error) {
	sealed, err := pg.Call(ctx, c.DB, scope, pgx.RowToStructByName[struct {
		domain.Head
		More bool
	}], `SELECT seq, encode(hash, 'hex') AS hash, more FROM partywall.seal_own_chain($1)`, sealBatch)
	return sealed.Head, sealed.More, err
}

// Read implements app.Chains. Each batch is a transaction of its own, so a slow reader holds nothing open.
func (c Chains) Read(ctx context.Context, scope access.Subject, afterSeq int64) (events []domain.Event, err error) {
	err = c.DB.Read(ctx, scope, func(tx *pg.Tx) error {
		// Statistics that predate the sealing would make the rest of the chain look short enough to sort.
		if err := tx.Exec(ctx, `SET LOCAL enable_sort = off`); err != nil {
			return err
		}
		events, err = pg.Rows[domain.Event](ctx, tx, `SELECT tenant_id, `+eventColumns+fromChain+` AND seq > $2 ORDER BY tenant_id, seq LIMIT $3`,
			pg.OrNull(scope.TenantID), afterSeq, readBatch)
		return err
	})
	return events, err
}

// SealSome seals one batch of every chain that has events waiting, and reports whether any has more.
func (c Chains) SealSome(ctx context.Context) (more bool, err error) {
	waiting, err := pg.Call(ctx, c.DB, pg.Nobody, pgx.RowTo[[]uuid.UUID], `SELECT partywall.unsealed_chains()`)
	for chains := range slices.Chunk(waiting, chainsPerCommit) {
		full, sealErr := pg.Call(ctx, c.DB, pg.Nobody, pgx.RowTo[bool], `SELECT partywall.seal_chains($1, $2)`, chains, sealBatch)
		more, err = more || full, cmp.Or(err, sealErr)
	}
	return more, err
}
