package postgres

import (
	"context"
	"errors"

	"github.com/google/uuid"
	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/knowledge/internal/app"
	"github.com/partywall/partywall/services/knowledge/internal/domain"
)

const selectQueries = `
	SELECT q.id, q.project_id, q.text, q.created_by_user_id, q.created_at,
	       jsonb_build_object('text', r.text, 'sources', ARRAY(
	           SELECT to_jsonb(s) FROM knowledge.sources s
	           WHERE s.project_id = q.project_id AND s.query_id = q.id ORDER BY s.rank)) AS response
	FROM knowledge.queries q JOIN knowledge.responses r ON r.project_id = q.project_id AND r.query_id = q.id `

type queries struct{ tx pgx.Tx }

func (q queries) Create(ctx context.Context, id uuid.UUID, text string, sources []domain.Passage) error {
	_, err := q.tx.Exec(ctx, `
		WITH query AS (INSERT INTO knowledge.queries (id, text) VALUES ($1, $2)),
		     response AS (INSERT INTO knowledge.responses (query_id) VALUES ($1))
		INSERT INTO knowledge.sources (query_id, project_id, document_id, title, text, score, rank)
		SELECT $1, d.project_id, s.*
		FROM ROWS FROM (jsonb_to_recordset($3) AS (document_id uuid, title text, text text, score float8)) WITH ORDINALITY s
		JOIN knowledge.documents d ON d.id = s.document_id`, id, text, sources)
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok && pgErr.Code == pgerrcode.ForeignKeyViolation {
		return api.Errorf(api.CodeConflict, "One of the sources has just been deleted; ask again")
	}
	return err
}

func (q queries) Get(ctx context.Context, id uuid.UUID) (domain.Query, error) {
	return one[domain.Query](ctx, q.tx, domain.ErrNoQuery, selectQueries+`WHERE q.id = $1`, id)
}

func (q queries) List(ctx context.Context, everyonesIn []uuid.UUID, window app.Window) ([]domain.Query, error) {
	return many[domain.Query](ctx, q.tx, selectQueries+`
		WHERE (q.created_by_user_id = partywall.app_current_user_id() OR q.project_id = ANY ($1)) AND q.id < $2
		ORDER BY q.id DESC LIMIT $3`, everyonesIn, window.Before, window.Limit)
}

func (q queries) Answer(ctx context.Context, id uuid.UUID, text string) error {
	return changeOne(ctx, q.tx, domain.ErrNoQuery, `UPDATE knowledge.responses SET text = $2 WHERE query_id = $1`, id, text)
}
