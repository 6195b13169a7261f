package inspect

import (
	"context"
	_ "embed"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
)

//go:embed table.sql
var tableQuery string

// Family is a table with all that a foreign key joins it to.
type Family struct {
	*Table
	// Tables has each of them by name, the table itself included.
	Tables map[string]*Table
	// Empty is whether the table is known to have no rows.
	Empty bool
	// Login is the session's role, and LoginInApp whether it has the rights of partywall_app.
	Login      string
	LoginInApp bool
	// Permissions are the codes in Partywall's catalogue.
	Permissions []string
}

// Read finds a table as SQL would, on the connection's search_path.
func Read(ctx context.Context, conn *pgx.Conn, name string) (Family, error) {
	f := Family{Tables: map[string]*Table{}}
	oid, err := find(ctx, conn, name)
	if err != nil {
		return f, err
	}
	err = pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, `SET LOCAL search_path = pg_catalog; SET LOCAL jit = off`); err != nil {
			return err
		}
		if err := f.readTables(ctx, tx, oid); err != nil {
			return err
		}
		if err := tx.QueryRow(ctx, `SELECT quote_ident(current_user), pg_has_role('partywall_app', 'USAGE')`).Scan(&f.Login, &f.LoginInApp); err != nil {
			return err
		}
		if f.Unfit == "" && f.Owned && f.CanCreate && !f.Forced {
			if err := tx.QueryRow(ctx, `SELECT NOT EXISTS (SELECT FROM `+f.Name+`)`).Scan(&f.Empty); err != nil {
				return err
			}
		}
		if _, err := tx.Exec(ctx, `SET LOCAL ROLE partywall_definer`); err != nil {
			return err
		}
		return tx.QueryRow(ctx, `SELECT ARRAY(SELECT code FROM partywall.permissions WHERE NOT is_retired)`).Scan(&f.Permissions)
	})
	return f, err
}

func (f *Family) readTables(ctx context.Context, tx pgx.Tx, oid uint32) error {
	rows, _ := tx.Query(ctx, `
		SELECT $1::oid UNION SELECT unnest(ARRAY[conrelid, confrelid]) FROM pg_constraint
		WHERE contype = 'f' AND conparentid = 0 AND $1 IN (conrelid, confrelid)`, oid)
	members, err := pgx.CollectRows(rows, pgx.RowTo[uint32])
	if err != nil {
		return err
	}
	for _, member := range members {
		table := &Table{}
		if err := tx.QueryRow(ctx, tableQuery, member).Scan(table); err != nil {
			return err
		}
		if f.Tables[table.Name] = table; member == oid {
			f.Table = table
		}
	}
	return nil
}

func find(ctx context.Context, conn *pgx.Conn, name string) (uint32, error) {
	var oid uint32
	err := conn.QueryRow(ctx, `SELECT oid FROM pg_class WHERE oid = to_regclass($1)`, name).Scan(&oid)
	if err == nil {
		return oid, nil
	}
	// The likeliest slips are quotes that the shell ate, and a schema left out.
	var likely string
	_ = conn.QueryRow(ctx, `
		SELECT format('%I.%I', nspname, relname) FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
		WHERE relkind IN ('r', 'p') AND nspname <> 'partywall' AND lower(replace($1, '"', '')) IN (lower(relname), lower(nspname || '.' || relname))
		ORDER BY 1 LIMIT 1`, name).Scan(&likely) // Without a guess, the error below stands.
	switch {
	case !errors.Is(err, pgx.ErrNoRows) && likely == "":
		return 0, fmt.Errorf("look up the table %s: %w", name, err)
	case likely == "" || likely == name:
		return 0, fmt.Errorf("there is no table %s that this login can reach", name)
	}
	return 0, fmt.Errorf("there is no table %s; did you mean '%s'?", name, likely)
}
