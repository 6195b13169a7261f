import { drizzleDatabase } from "@partywall/kit/drizzle";
import type { ExtractTablesWithRelations } from "drizzle-orm";
import type { NodePgTransaction } from "drizzle-orm/node-postgres";
import { pgTable, text, uuid } from "drizzle-orm/pg-core";
import { first, type Store } from "./store.js";

const notes = pgTable("notes", { id: uuid().primaryKey().defaultRandom(), projectId: uuid().notNull(), body: text().notNull() });
const schema = { notes };

export const store: Store<NodePgTransaction<typeof schema, ExtractTablesWithRelations<typeof schema>>> = {
  open: (options, log) => drizzleDatabase(options, { schema, casing: "snake_case", logger: { logQuery: log } }),
  bodies: async (tx) => (await tx.query.notes.findMany()).map(({ body }) => body),
  insert: async (tx, projectId, body) =>
    String(first(await tx.insert(notes).values({ projectId, body }).returning({ id: notes.id }))),
  sql: async (tx, text) => first((await tx.execute(text)).rows),
};
