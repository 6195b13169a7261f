package postgres

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"

	"github.com/golang-migrate/migrate/v4"
	migratepgx "github.com/golang-migrate/migrate/v4/database/pgx/v5"
	"github.com/golang-migrate/migrate/v4/source/iofs"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

// maxDimensions is the most that an HNSW index takes.
const maxDimensions = 2000

//go:embed migrations/*.sql
var migrations embed.FS

// Migrate brings the schema knowledge up to date, and indexes the embeddings
// if the database has pgvector. dimensions cannot change after the first run.
func Migrate(ctx context.Context, ownerURL string, dimensions int) error {
	if dimensions < 1 || dimensions > maxDimensions {
		return fmt.Errorf("EMBEDDING_DIMENSIONS must be 1 to %d", maxDimensions)
	}
	config, err := pgx.ParseConfig(ownerURL)
	if err != nil {
		return err
	}
	db := stdlib.OpenDB(*config, stdlib.OptionAfterConnect(func(ctx context.Context, conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, fmt.Sprintf("SET knowledge.dimensions = %d", dimensions))
		return err
	}))
	defer db.Close()
	if _, err := db.ExecContext(ctx, `
		DO $$ BEGIN
			IF to_regproc('partywall.app_project_ids') IS NULL THEN
				RAISE 'this database has no Partywall: run "partywall migrate up" first';
			END IF;
			CREATE SCHEMA IF NOT EXISTS knowledge;
		END $$`); err != nil {
		return err
	}
	migrator, err := newMigrator(db)
	if err != nil {
		return err
	}
	defer migrator.Close()
	if err := migrator.Up(); err != nil && !errors.Is(err, migrate.ErrNoChange) {
		return err
	}

	var installed int
	if err := db.QueryRowContext(ctx, `SELECT knowledge.dimensions()`).Scan(&installed); err != nil {
		return err
	}
	if installed != dimensions {
		return fmt.Errorf("EMBEDDING_DIMENSIONS is %d, but the schema was made for %d", dimensions, installed)
	}
	_, err = db.ExecContext(ctx, createHNSWIndex)
	return err
}

func newMigrator(db *sql.DB) (*migrate.Migrate, error) {
	source, err := iofs.New(migrations, "migrations")
	if err != nil {
		return nil, err
	}
	driver, err := migratepgx.WithInstance(db, &migratepgx.Config{SchemaName: "knowledge"})
	if err != nil {
		return nil, err
	}
	return migrate.NewWithInstance("embedded", source, "pgx", driver)
}
