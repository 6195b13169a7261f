import { pgDatabase } from "@partywall/kit/pg";
import type pg from "pg";
import { first, type Store } from "./store.js";

export const store: Store<Pick<pg.ClientBase, "query">> = {
  open: (options) => pgDatabase(options),
  bodies: async (tx) => (await tx.query<{ body: string }>("SELECT body FROM notes")).rows.map(({ body }) => body),
  async insert(tx, projectId, body) {
    return String(
      first(
        (await tx.query<object>("INSERT INTO notes (project_id, body) VALUES ($1, $2) RETURNING id", [projectId, body])).rows,
      ),
    );
  },
  sql: async (tx, text) => first((await tx.query<object>(text)).rows),
};
