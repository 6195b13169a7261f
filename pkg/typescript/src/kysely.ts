import { Kysely, type KyselyConfig, PostgresDialect, type Transaction } from "kysely";
import type { Queryable } from "./connection.js";
import { Database, type DatabaseOptions } from "./database.js";

/** Scopes whose `tx` is a Kysely transaction. `config` has Kysely's `plugins` and `log`. */
export function kyselyDatabase<Tables>(
  options: DatabaseOptions,
  config: Omit<KyselyConfig, "dialect"> = {},
): Database<Transaction<Tables>> {
  return new Database(options, (client, use) =>
    new Kysely<Tables>({ ...config, dialect: new InScope(client) }).transaction().execute(use),
  );
}

const nothing = () => Promise.resolve();

/** A dialect on a transaction that the kit begins and ends. */
class InScope extends PostgresDialect {
  constructor({ query }: Queryable) {
    super({ pool: { connect: () => Promise.resolve({ query, release: () => undefined }), end: nothing } });
  }

  override createDriver() {
    return Object.assign(super.createDriver(), {
      beginTransaction: nothing,
      commitTransaction: nothing,
      rollbackTransaction: nothing,
    });
  }
}
