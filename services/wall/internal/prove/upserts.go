package prove

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/partywall/partywall/services/wall/internal/model"
)

func onConflict(key model.Index) string {
	clause := "ON CONFLICT ((" + strings.Join(key.Columns, "), (") + "))"
	if _, predicate, ok := strings.Cut(key.Tail, " WHERE "); ok && key.Partial {
		clause += " WHERE " + predicate
	}
	return clause
}

// upsert reads a specimen through each unique key that lacks a column. PostgreSQL evaluates the WHERE of
// ON CONFLICT DO UPDATE on the row that is in the way before it asks the policies about that row.
// The new row is the specimen, moved to where the actor may write.
func (p *prover) upsert(ctx context.Context, t *trial, s specimen, place string, as actor, moved []string, lacking string) {
	if !p.app.isStrict() {
		return
	}
	app := p.app.with(s)
	as.route = "upsert"
	for _, key := range s.table.Indexes {
		if !key.Unique || !key.Valid || key.Deferrable || slices.Contains(key.Columns, lacking) {
			continue
		}
		sql := fmt.Sprintf("%s %s DO UPDATE SET tenant_id = excluded.tenant_id WHERE CASE WHEN (t.*)::text = $1::text THEN %s END",
			s.insertion(moved, "$1"), onConflict(key), tripwire("t.tenant_id"))
		t.of("read")(app.try(ctx, as, fmt.Sprintf("read a row of %s in the WHERE of an upsert on %s", place, key.Name), noRows, func(tx pgx.Tx) (int64, error) {
			at, err := app.locate(ctx, tx, s, as)
			if err != nil {
				return 0, err
			}
			reached, err := trip(ctx, tx, sql, at.text)
			if failure, ok := errors.AsType[*pgconn.PgError](err); ok && (pgerrcode.IsIntegrityConstraintViolation(failure.Code) ||
				failure.Code == pgerrcode.InsufficientPrivilege || failure.Code == pgerrcode.FeatureNotSupported) {
				return 0, nil
			}
			return reached, err
		}))
	}
}
