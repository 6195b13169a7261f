import {
  createTableRelationsHelpers,
  DefaultLogger,
  type DrizzleConfig,
  extractTablesRelationalConfig,
  type ExtractTablesWithRelations,
} from "drizzle-orm";
import { type NodePgClient, NodePgSession, NodePgTransaction } from "drizzle-orm/node-postgres";
import { PgDialect } from "drizzle-orm/pg-core";
import { Database, type DatabaseOptions } from "./database.js";

type Transaction<Schema extends Record<string, unknown>> = NodePgTransaction<Schema, ExtractTablesWithRelations<Schema>>;

/** Scopes whose `tx` is a Drizzle transaction. `config` is what `drizzle()` takes. `tx.transaction()` makes a savepoint. */
export function drizzleDatabase<Schema extends Record<string, unknown> = Record<string, never>>(
  options: DatabaseOptions,
  config: Omit<DrizzleConfig<Schema>, "cache"> = {},
): Database<Transaction<Schema>> {
  if ("cache" in config && config.cache) {
    throw new TypeError("Drizzle's cache knows a query by its text, so it would give one tenant's rows to another. Leave it out");
  }
  const dialect = new PgDialect({ casing: config.casing });
  const logger = config.logger === true ? new DefaultLogger() : config.logger || undefined;
  const schema = config.schema && relationsOf(config.schema);
  return new Database(options, (client, use) => {
    const session = new NodePgSession<Schema, ExtractTablesWithRelations<Schema>>(client as NodePgClient, dialect, schema, {
      logger,
    });
    return use(new NodePgTransaction(dialect, session, schema));
  });
}

function relationsOf<Schema extends Record<string, unknown>>(fullSchema: Schema) {
  const { tables, tableNamesMap } = extractTablesRelationalConfig<ExtractTablesWithRelations<Schema>>(
    fullSchema,
    createTableRelationsHelpers,
  );
  return { fullSchema, schema: tables, tableNamesMap };
}
