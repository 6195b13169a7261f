import type { Database, DatabaseOptions } from "@partywall/kit";

/** What the tests do through each ORM. Every ORM logs its queries, with their parameters, to `log`. */
export interface Store<Tx> {
  open(options: DatabaseOptions, log: (...entry: unknown[]) => void): Database<Tx>;
  bodies(tx: Tx): Promise<string[]>;
  insert(tx: Tx, projectId: string, body: string): Promise<string>;
  /** The first column of the first row. */
  sql(tx: Tx, text: string): Promise<unknown>;
}

export function first(rows: object[]): unknown {
  return Object.values(rows[0] ?? {})[0] ?? null;
}
