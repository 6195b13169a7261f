package schema

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/partywall/partywall/migrations"
)

// Status says how far the database is. Version is 0 before the first migration.
type Status struct {
	Version int  `json:"version"`
	Latest  int  `json:"latest"`
	Dirty   bool `json:"dirty"`
}

// Check returns nil if this build can run on the schema, and otherwise says what to do.
func (s Status) Check() error {
	switch {
	case s.Dirty:
		return unfinished(s.Version)
	case s.Version < s.Latest:
		return fmt.Errorf("the schema is at version %d and this build needs %d: run `partywall migrate up`", s.Version, s.Latest)
	}
	return nil
}

// unfinished gives the repair for a dirty flag. golang-migrate flags the
// version that a step leads to, and does not record the step's direction.
func unfinished(version int) error {
	const cause = "another tool left the step to version %[1]d marked as unfinished. It applied whole or not at all: "
	if version < 1 {
		return fmt.Errorf(cause+"run `partywall migrate force 0` and `partywall migrate up`", 0)
	}
	return fmt.Errorf(cause+"run `partywall migrate force %[2]d` and `partywall migrate up`; if that reports that something "+
		"already exists, force %[1]d instead, or %[3]d if the tool was migrating down", version, version-1, version+1)
}

// Latest is the version that this build needs. Migrations are numbered from 1 with no gaps.
func Latest() int {
	files, _ := fs.Glob(migrations.FS, "*.up.sql") // The pattern is well formed.
	return len(files)
}

// ReadStatus changes nothing, and does not wait for a running [Migrator].
func ReadStatus(ctx context.Context, url string) (Status, error) {
	pool, err := pgxpool.New(ctx, url)
	if err != nil {
		return Status{}, err
	}
	defer pool.Close()
	return scanStatus(pool.QueryRow(ctx, statusQuery))
}

// CheckCurrent fails if the database lacks a migration that this build needs.
func CheckCurrent(ctx context.Context, pool *pgxpool.Pool) error {
	status, err := scanStatus(pool.QueryRow(ctx, statusQuery))
	if err != nil {
		return fmt.Errorf("read the schema's version (has `partywall migrate up` run?): %w", err)
	}
	return status.Check()
}

const statusQuery = `SELECT greatest(max(version), 0), coalesce(bool_or(dirty), false) FROM partywall.schema_migrations`

func scanStatus(row pgx.Row) (Status, error) {
	status := Status{Latest: Latest()}
	err := row.Scan(&status.Version, &status.Dirty)
	if failed, ok := errors.AsType[*pgconn.PgError](err); ok && failed.Code == pgerrcode.UndefinedTable {
		return status, nil
	}
	return status, err
}
