import type { Queryable } from "./connection.js";
import { Database, type DatabaseOptions } from "./database.js";

/** Scopes whose `tx` has the `query` of node-postgres. */
export function pgDatabase(options: DatabaseOptions): Database<Queryable> {
  return new Database(options, (client, use) => use(client));
}
