package model

import (
	"context"
	_ "embed"
	"fmt"

	"github.com/jackc/pgx/v5"
)

//go:embed server.sql
var serverSQL string

// Server is what a session can do in the database besides using its schema.
type Server struct {
	Database, Owner string
	// Creators may create schemas, and TempCreators temporary objects.
	Creators, TempCreators []string
	SchemaOwners           map[string]string
	// TracksActivities is track_activities for a role with no setting of its own. It is true if that cannot be told.
	TracksActivities bool
	// Settings are those that apply in this database, the ones that take precedence first.
	Settings []RoleSetting
	// Monitors are the functions that show other sessions' SQL.
	Monitors []Routine
	// LargeObjects counts them by owner.
	LargeObjects map[string]int
}

// RoleSetting is a value that a role's sessions start with.
type RoleSetting struct {
	// Role is empty if it is for every role.
	Role, Name, Value string
	InDatabase        bool
	// Anyone is whether a login can give itself this setting.
	Anyone bool
}

// ReadServer needs no privilege and changes nothing.
func ReadServer(ctx context.Context, conn *pgx.Conn) (server Server, err error) {
	err = pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, `SET LOCAL search_path = pg_catalog; SET LOCAL quote_all_identifiers = off; SET LOCAL jit = off`); err != nil {
			return err
		}
		return tx.QueryRow(ctx, serverSQL, pgx.QueryExecModeExec).Scan(&server)
	})
	if err != nil {
		return server, fmt.Errorf("reading the database's rights and settings: %w", err)
	}
	return server, nil
}
