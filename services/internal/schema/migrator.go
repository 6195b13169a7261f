// Package schema installs and upgrades Partywall's database schema and the
// services' logins.
package schema

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"strings"

	"github.com/golang-migrate/migrate/v4"
	"github.com/golang-migrate/migrate/v4/database"
	migratepgx "github.com/golang-migrate/migrate/v4/database/pgx/v5"
	"github.com/golang-migrate/migrate/v4/source/iofs"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/partywall/partywall/migrations"
)

// Migrator applies migrations as the schema's owner. Any number may run at
// once: they take turns.
type Migrator struct {
	migrate *migrate.Migrate
	db      *sql.DB
}

const takeTurns = `pg_advisory_xact_lock(hashtextextended('partywall.schema', 0))`

// NewMigrator connects, and creates the schema and its version table if they are missing.
func NewMigrator(ctx context.Context, ownerURL string) (*Migrator, error) {
	cfg, err := pgxpool.ParseConfig(ownerURL)
	if err != nil {
		return nil, err
	}
	db := stdlib.OpenDB(*cfg.ConnConfig)
	m, err := newMigrate(ctx, db)
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	// A migrator waits for the one before it, however long that takes.
	m.LockTimeout = math.MaxInt64
	return &Migrator{m, db}, nil
}

func newMigrate(ctx context.Context, db *sql.DB) (*migrate.Migrate, error) {
	if _, err := db.ExecContext(ctx, `
		DO $$ BEGIN
			IF current_setting('server_version_num')::int < 150000 OR current_setting('server_encoding') <> 'UTF8' THEN
				RAISE 'Partywall needs PostgreSQL 15 or later and a UTF8 database';
			END IF;
			PERFORM `+takeTurns+`;
			IF to_regnamespace('partywall') IS NULL THEN
				CREATE SCHEMA IF NOT EXISTS partywall;
			END IF;
		END $$`); err != nil {
		return nil, err
	}
	driver, err := migratepgx.WithInstance(db, &migratepgx.Config{SchemaName: "partywall"})
	if err != nil {
		return nil, withoutQuery(err)
	}
	source, err := iofs.New(migrations.FS, ".")
	if err != nil {
		return nil, err
	}
	return migrate.NewWithInstance("embedded", source, "pgx", &atomicDriver{Driver: driver})
}

// Up applies every migration that is missing. A newer schema is left alone, so
// that an older release can be rolled back to.
func (m *Migrator) Up() error {
	if status, err := m.Status(); err != nil || status.Version > status.Latest {
		return err
	}
	return explain(m.migrate.Up())
}

// Down undoes the last steps migrations.
func (m *Migrator) Down(steps int) error { return explain(m.migrate.Steps(-steps)) }

// Force records a version without running anything.
func (m *Migrator) Force(version int) error {
	if version == 0 {
		version = database.NilVersion
	}
	return explain(m.migrate.Force(version))
}

// Status says how far the database is. Version is 0 before the first migration.
type Status struct {
	Version int  `json:"version"`
	Latest  int  `json:"latest"`
	Dirty   bool `json:"dirty"`
}

// Status reads the version table.
func (m *Migrator) Status() (Status, error) {
	version, dirty, err := m.migrate.Version()
	if errors.Is(err, migrate.ErrNilVersion) {
		err = nil
	}
	return Status{int(version), Latest(), dirty}, withoutQuery(err)
}

// HasTenants reports whether the database has ever held a tenant. It goes by
// the table's size, which no policy hides, at any version of the schema.
func (m *Migrator) HasTenants(ctx context.Context) (has bool, err error) {
	err = m.db.QueryRowContext(ctx, `SELECT coalesce(pg_relation_size(to_regclass('partywall.tenants')) > 0, false)`).Scan(&has)
	return has, err
}

// Close disconnects.
func (m *Migrator) Close() error { return errors.Join(m.migrate.Close()) }

// Latest is the version that this build needs. Migrations are numbered from 1 with no gaps.
func Latest() int {
	files, _ := fs.Glob(migrations.FS, "*.up.sql") // The pattern is well formed.
	return len(files)
}

// CheckCurrent fails if the database lacks a migration that this build needs.
func CheckCurrent(ctx context.Context, pool *pgxpool.Pool) error {
	var version int
	err := pool.QueryRow(ctx, `SELECT coalesce(max(version), 0) FROM partywall.schema_migrations WHERE NOT dirty`).Scan(&version)
	if err != nil {
		return fmt.Errorf("read the schema's version (has `partywall migrate up` run?): %w", err)
	}
	if version < Latest() {
		return fmt.Errorf("the schema is at version %d and this build needs %d: run `partywall migrate up`", version, Latest())
	}
	return nil
}

func explain(err error) error {
	if dirty, ok := errors.AsType[migrate.ErrDirty](err); ok {
		return fmt.Errorf("another tool left migration %[1]d marked as unfinished. It is one transaction, so it either "+
			"applied whole or not at all: run `partywall migrate force %[2]d` and `partywall migrate up`; if that "+
			"reports that something already exists, run `partywall migrate force %[1]d` instead", dirty.Version, dirty.Version-1)
	}
	if errors.Is(err, migrate.ErrNoChange) {
		return nil
	}
	return withoutQuery(err)
}

// withoutQuery drops the whole migration's text, which golang-migrate puts in its errors.
func withoutQuery(err error) error {
	if failed, ok := errors.AsType[database.Error](err); ok && failed.OrigErr != nil {
		return fmt.Errorf("a migration failed and was rolled back: %w", failed.OrigErr)
	}
	if failed, ok := errors.AsType[*database.Error](err); ok && failed.OrigErr != nil {
		return failed.OrigErr
	}
	return err
}

// atomicDriver commits each migration together with its version number.
// golang-migrate alone marks the version dirty first, which leaves a killed
// migrator's database for a person to repair.
type atomicDriver struct {
	database.Driver
	target int
}

func (d *atomicDriver) SetVersion(version int, dirty bool) error {
	if dirty {
		d.target = version
		return nil
	}
	return d.Driver.SetVersion(version, false)
}

// Run relies on PostgreSQL running the statements of one message as one transaction.
func (d *atomicDriver) Run(migration io.Reader) error {
	record := fmt.Sprintf("\n;DELETE FROM partywall.schema_migrations;"+
		"INSERT INTO partywall.schema_migrations SELECT %[1]d, false WHERE %[1]d > 0", d.target)
	return d.Driver.Run(io.MultiReader(migration, strings.NewReader(record)))
}
