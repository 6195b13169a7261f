import { kyselyDatabase } from "@partywall/kit/kysely";
import { CamelCasePlugin, type Generated, sql, type Transaction } from "kysely";
import { first, type Store } from "./store.js";

interface Tables {
  notes: { id: Generated<string>; projectId: string; body: string };
}

export const store: Store<Transaction<Tables>> = {
  open: (options, log) =>
    kyselyDatabase(options, { plugins: [new CamelCasePlugin()], log: ({ query }) => log(query.sql, query.parameters) }),
  bodies: async (tx) => (await tx.selectFrom("notes").select("body").execute()).map(({ body }) => body),
  insert: async (tx, projectId, body) =>
    (await tx.insertInto("notes").values({ projectId, body }).returning("id").executeTakeFirstOrThrow()).id,
  sql: async (tx, text) => first((await sql.raw<object>(text).execute(tx)).rows),
};
