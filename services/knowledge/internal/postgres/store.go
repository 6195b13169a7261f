// Package postgres keeps the knowledge service's data. Its queries on documents
// and the history name no tenant: row-level security adds the scope.
package postgres

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/pgxscope"
	"github.com/partywall/partywall/pkg/scope"
	"github.com/partywall/partywall/services/knowledge/internal/app"
)

var errOutsideScope = api.Errorf(api.CodeForbidden, "You may not write to this project")

// Store is an [app.Store]. It searches with pgvector if [Migrate] found the
// extension and the login may use its schema, and otherwise exactly, in plain SQL.
type Store struct {
	// Dimensions is the size of embedding that the schema was made for.
	Dimensions int

	db *pgxscope.DB
	// vectorSchema is the quoted name of pgvector's schema, or "".
	vectorSchema string
}

// NewStore refuses a database that is not migrated. pool is db's.
func NewStore(ctx context.Context, db *pgxscope.DB, pool *pgxpool.Pool) (*Store, error) {
	s := &Store{db: db}
	var current, mayUseVectors bool
	if err := pool.QueryRow(ctx, `
		SELECT knowledge.dimensions(),
		       EXISTS (SELECT FROM pg_policies WHERE (schemaname, policyname) = ('knowledge', 'own_select') AND qual LIKE '%same_id%'),
		       coalesce(extnamespace::regnamespace::text, ''), coalesce(has_schema_privilege(extnamespace, 'USAGE'), false)
		FROM (SELECT) one LEFT JOIN pg_extension ON extname = 'vector' AND to_regclass('knowledge.embeddings_hnsw') IS NOT NULL`,
		pgx.QueryExecModeExec).Scan(&s.Dimensions, &current, &s.vectorSchema, &mayUseVectors); err != nil {
		return nil, fmt.Errorf("has `partywall-knowledge migrate` been run? %w", err)
	}
	if !current {
		return nil, errors.New("the schema knowledge is older than this build: run `partywall-knowledge migrate`")
	}
	if s.UsesPGVector() && !mayUseVectors {
		slog.WarnContext(ctx, "searching without pgvector, whose schema this login may not use",
			"fix", "GRANT USAGE ON SCHEMA "+s.vectorSchema+" TO partywall_app; then restart")
		s.vectorSchema = ""
	}
	return s, nil
}

// UsesPGVector reports which search serves.
func (s *Store) UsesPGVector() bool { return s.vectorSchema != "" }

func (s *Store) Read(ctx context.Context, who scope.Scope, fn func(app.Tx) error) error {
	return s.db.Read(ctx, who, func(tx pgx.Tx) error { return fn(s.bind(tx)) })
}

func (s *Store) Write(ctx context.Context, who scope.Scope, fn func(app.Tx) error) error {
	err := s.db.Write(ctx, who, func(tx pgx.Tx) error { return fn(s.bind(tx)) })
	if pgxscope.IsRefusal(err) {
		// The right was revoked after the request was admitted.
		return fmt.Errorf("%w: %w", errOutsideScope, err)
	}
	return err
}

func (s *Store) bind(tx pgx.Tx) app.Tx {
	bound := app.Tx{Documents: documents{tx}, Queries: queries{tx}, Vectors: exactVectors{tx}}
	if s.UsesPGVector() {
		bound.Vectors = pgVectors{exactVectors{tx}, s.vectorSchema, s.Dimensions}
	}
	return bound
}

func many[T any](ctx context.Context, tx pgx.Tx, sql string, args ...any) ([]T, error) {
	rows, _ := tx.Query(ctx, sql, args...) // The rows carry the error.
	return pgx.CollectRows(rows, pgx.RowToStructByName[T])
}

func one[T any](ctx context.Context, tx pgx.Tx, missing error, sql string, args ...any) (T, error) {
	rows, _ := tx.Query(ctx, sql, args...)
	row, err := pgx.CollectOneRow(rows, pgx.RowToStructByName[T])
	if errors.Is(err, pgx.ErrNoRows) {
		return row, missing
	}
	return row, err
}

// changeOne returns missing if a policy hid the row, which is no error in SQL.
func changeOne(ctx context.Context, tx pgx.Tx, missing error, sql string, args ...any) error {
	tag, err := tx.Exec(ctx, sql, args...)
	if err == nil && tag.RowsAffected() == 0 {
		return missing
	}
	return err
}
