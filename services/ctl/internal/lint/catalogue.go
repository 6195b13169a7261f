package lint

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"
)

//go:embed catalogue.sql
var catalogueSQL string

const (
	tenantID  = "tenant_id"
	ownSchema = "partywall"
)

// catalogue is one snapshot of the database's definitions. Names are SQL:
// qualified, and quoted where they need it.
type catalogue struct {
	// Operator owns Partywall's schema.
	Operator  string
	Roles     map[string]role
	Relations map[string]*relation
	// Creators holds, for each schema, the roles that may create objects in it.
	Creators map[string][]string
	Definers []definer

	// relations is Relations in order of name.
	relations []*relation
	// runtime holds the roles that the application and the services connect with.
	runtime []string
	// reachable holds every role whose rights a runtime role has or can take, and PUBLIC.
	reachable map[string]bool
	// children holds the tables that have tenants' data and no tenant column, parents first.
	children []child
}

// The values of pg_class.relkind that the rules tell apart.
const (
	partitionedTable = "p"
	foreignTable     = "f"
	view             = "v"
	materializedView = "m"
)

type relation struct {
	Name, Schema, BareName, Kind, Owner, Comment string
	RLS, Forced, Invoker                         bool
	// Parents and Parts link partitions, and inheriting tables, to their table.
	Parents, Parts []string
	// Sequences holds those of the serial columns.
	Sequences []string
	// Reads holds the relations that a view's query names.
	Reads       []string
	Columns     map[string]column
	Grants      []grant
	Policies    []policy
	Indexes     []index
	ForeignKeys []foreignKey

	// walled is set on a table that belongs behind row-level security.
	walled bool
}

type column struct {
	Type            string
	NotNull, Serial bool
}

func readCatalogue(ctx context.Context, conn *pgx.Conn) (*catalogue, error) {
	var c catalogue
	err := pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		// Printing a definition waits for a migration that has its table locked.
		if _, err := tx.Exec(ctx, `SET LOCAL search_path = pg_catalog; SET LOCAL quote_all_identifiers = off;
			SET LOCAL standard_conforming_strings = on; SET LOCAL jit = off; SET LOCAL lock_timeout = '30s'`); err != nil {
			return err
		}
		return tx.QueryRow(ctx, catalogueSQL, pgx.QueryExecModeExec).Scan(&c)
	})
	if err != nil {
		return nil, fmt.Errorf("reading the catalogue: %w", err)
	}
	if c.Operator == "" {
		return nil, errors.New("this database does not have Partywall's schema; run `partywall migrate up`")
	}
	for _, name := range slices.Sorted(maps.Keys(c.Relations)) {
		c.relations = append(c.relations, c.Relations[name])
	}
	return &c, nil
}

// named returns the relations with these names, leaving out PostgreSQL's and extensions'.
func (c *catalogue) named(names []string) (found []*relation) {
	for _, name := range names {
		if r := c.Relations[name]; r != nil {
			found = append(found, r)
		}
	}
	return found
}

// withParts returns a table and its partitions at every depth.
func (c *catalogue) withParts(r *relation) []*relation {
	all := []*relation{r}
	for _, part := range c.named(r.Parts) {
		all = append(all, c.withParts(part)...)
	}
	return all
}

func (r *relation) isTable() bool { return r.Kind != view && r.Kind != materializedView }

func (r *relation) hasTenantID() bool {
	_, has := r.Columns[tenantID]
	return has && r.isTable()
}

// tenantColumn returns the column that says whose a row is, or "".
func (r *relation) tenantColumn() string {
	switch {
	case r.Name == "partywall.tenants":
		return "id"
	case r.hasTenantID():
		return tenantID
	}
	return ""
}

// sealed reports whether only Partywall's own functions can get at a table.
// No tenant can then probe its keys, and it may be looked up across tenants.
func (r *relation) sealed() bool {
	return r.RLS && r.Forced && len(r.Policies) > 0 &&
		!slices.ContainsFunc(r.Policies, func(p policy) bool { return !slices.Equal(p.Roles, []string{definerRole}) }) &&
		!slices.ContainsFunc(r.Grants, func(g grant) bool { return g.Grantee != definerRole })
}
