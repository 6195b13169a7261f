package pg

import "context"

// Analyze renews the planner's statistics of a table, with the rows that this
// transaction wrote. Only the operator's connection may: its login owns the tables.
func (tx *Tx) Analyze(ctx context.Context, table string) error {
	return tx.Exec(ctx, `SET LOCAL role TO DEFAULT; ANALYZE `+table+`; SET LOCAL ROLE partywall_definer`)
}
