package postgres

import (
	"cmp"
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"

	"github.com/golang-migrate/migrate/v4"
	"github.com/golang-migrate/migrate/v4/database"
	migratepgx "github.com/golang-migrate/migrate/v4/database/pgx/v5"
	"github.com/golang-migrate/migrate/v4/source/iofs"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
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
			IF to_regnamespace('partywall') IS NULL OR to_regrole('partywall_definer') IS NULL THEN
				RAISE 'this database has no Partywall: run "partywall migrate up" first';
			ELSIF NOT pg_has_role('partywall_definer', 'USAGE') THEN
				RAISE 'the login % cannot protect tables: connect as the owner that ran "partywall migrate up"', current_user;
			ELSIF to_regproc('partywall.login_kind') IS NULL THEN
				RAISE 'Partywall''s schema is older than this build needs: upgrade Partywall to the same release, and run "partywall migrate up" first';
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
	if err := up(migrator); err != nil {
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

// up takes back the dirty flag of a step that PostgreSQL refused. A step is one
// transaction, so none of it was applied, and the next run can try it again.
func up(migrator *migrate.Migrate) error {
	err := migrator.Up()
	if errors.Is(err, migrate.ErrNoChange) {
		return nil
	}
	failed, _ := errors.AsType[database.Error](err)
	refused, ok := errors.AsType[*pgconn.PgError](failed.OrigErr)
	if !ok {
		return err
	}
	version, dirty, err := migrator.Version()
	if err != nil || !dirty {
		return errors.Join(refused, err)
	}
	before := cmp.Or(int(version)-1, database.NilVersion)
	return errors.Join(fmt.Errorf("the step to version %d failed, and changed nothing: %w", version, refused), migrator.Force(before))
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
