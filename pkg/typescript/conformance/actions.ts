// The work of the routes in contracts/conformance/README.md, for any ORM and any framework.
import { createClient, type Scope } from "@partywall/kit";
import pg from "pg";
import type { Store } from "./store.js";

export interface NewNote {
  body: string;
  project_id: string;
  then?: "throw" | "refuse" | "swallow";
}

export type Actions<Tx> = ReturnType<typeof actionsOn<Tx>>;

const { env } = process;

export function actionsOn<Tx>(store: Store<Tx>) {
  const pool = (connectionString?: string) => new pg.Pool({ connectionString, max: Number(env.POOL_SIZE) });
  const replica = env.REPLICA_DATABASE_URL ? pool(env.REPLICA_DATABASE_URL) : undefined;
  const jobs = store.open({ pool: pool(env.JOBS_DATABASE_URL) }, console.log);

  return {
    db: store.open({ pool: pool(env.STRICT_APP_DATABASE_URL), replica, reset: env.RESET === "1", timeoutMs: 3000 }, console.log),

    read: async ({ tx }: Scope<Tx>) => ({
      bodies: (await store.bodies(tx)).sort(),
      standby: await store.sql(tx, "SELECT pg_is_in_recovery()"),
      read_only: await store.sql(tx, "SELECT current_setting('transaction_read_only') = 'on'"),
    }),

    async write({ tx, audit }: Scope<Tx>, { body, project_id, then }: NewNote) {
      const id = await store.insert(tx, project_id, body);
      await audit({ action: "note.created", entity_type: "note", entity_id: id, after: { body } });
      if (then === "throw") throw new Error("The request asked for a failure");
      if (then === "swallow") await store.sql(tx, "SELECT 1/0").catch(() => undefined);
      return { id, status: then === "refuse" ? (409 as const) : (201 as const) };
    },

    inject: async ({ tx }: Scope<Tx>, { sql }: { sql: string }) => ({ value: await store.sql(tx, sql) }),

    async count({ fail }: { fail?: string }) {
      const { done, failed } = await jobs.forEachTenant(async ({ tx, audit }, { id }) => {
        const { length } = await store.bodies(tx);
        await audit({ action: "notes.counted", entity_type: "tenant", entity_id: id });
        if (id === fail) throw new Error("The request asked for a failure");
        return length;
      });
      return {
        counts: Object.fromEntries(done.map(({ tenant, value }) => [tenant.id, value])),
        failed: failed.map(({ tenant }) => tenant.id),
      };
    },

    async members(authorization: string | undefined, tenantId: string | undefined) {
      const api = createClient({ baseUrl: env.PARTYWALL_URL, token: authorization?.replace("Bearer ", ""), tenantId });
      const emails: string[] = [];
      for await (const { email } of api.all("/members", { params: { query: { limit: 2 } } })) emails.push(email);
      return { emails };
    },
  };
}
