import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { describe, test } from "node:test";
import { drizzleDatabase } from "@partywall/kit/drizzle";
import { prismaDatabase } from "@partywall/kit/prisma";
import { PrismaPg } from "@prisma/adapter-pg";
import { store as drizzle } from "../conformance/drizzle.js";
import { PrismaClient } from "../conformance/generated/client.js";
import { store as kysely } from "../conformance/kysely.js";
import { store as pg } from "../conformance/pg.js";
import { store as prisma } from "../conformance/prisma.js";
import type { Store } from "../conformance/store.js";
import { admin, caller, isStored, latch, newPool, projectId, setting } from "./fixture.js";

const quiet = () => undefined;

for (const [name, store] of Object.entries<Store<unknown>>({ pg, drizzle, kysely, prisma })) {
  describe(name, () => {
    test("a handle that outlives its scope never runs in the next one", async (t) => {
      const db = store.open({ pool: newPool(t) }, quiet);
      const [leaked, body] = [await db.run(caller, {}, (scope) => scope), randomUUID()];
      await db.run(caller, {}, async () => {
        await assert.rejects(store.insert(leaked.tx, projectId, body));
        await assert.rejects(leaked.audit({ action: "late", entity_type: "note" }), /transaction has ended/);
      });
      assert.equal(await isStored(body), false);
    });

    test("an abort frees the connection of work that hangs, and closes its handle", async (t) => {
      const db = store.open({ pool: newPool(t) }, quiet);
      const [abort, before, after] = [new AbortController(), randomUUID(), randomUUID()];
      const [resumed, resume] = latch();
      let late: Promise<unknown> = Promise.resolve();
      const running = db.run({ ...caller, signal: abort.signal }, {}, async ({ tx }) => {
        await store.insert(tx, projectId, before);
        late = resumed.then(() => store.insert(tx, projectId, after));
        abort.abort();
        await late;
      });
      await assert.rejects(running, { name: "AbortError" });
      await db.run(caller, {}, async () => {
        resume();
        await assert.rejects(late);
      });
      assert.deepEqual([await isStored(before), await isStored(after)], [false, false]);
    });

    test("a connection that is lost inside a scope is UNAVAILABLE, and the next scope works", async (t) => {
      const db = store.open({ pool: newPool(t), onError: quiet }, quiet);
      for (const queriesAgain of [true, false]) {
        const running = db.run(caller, {}, async ({ tx }) => {
          await admin.query("SELECT pg_terminate_backend($1, 10000)", [await store.sql(tx, "SELECT pg_backend_pid()")]);
          if (queriesAgain) await store.bodies(tx);
        });
        await assert.rejects(running, { code: "UNAVAILABLE", status: 503 });
      }
      assert.equal(await db.run(caller, {}, ({ tx }) => store.sql(tx, "SELECT 1")), 1);
    });

    test("a refusal by a later statement keeps its code, unless the work has put its own error in its place", async (t) => {
      const db = store.open({ pool: newPool(t) }, quiet);
      const refuse = (tx: unknown) => store.sql(tx, "SELECT partywall.require('nothing:known')");
      await assert.rejects(
        db.run(caller, {}, ({ tx }) => refuse(tx)),
        { name: "PartywallError", code: "FORBIDDEN", status: 403 },
      );
      const own = new Error("mine");
      await assert.rejects(
        db.run(caller, {}, ({ tx }) => refuse(tx).catch(() => Promise.reject(own))),
        own,
      );
    });

    test("work that rolls back by itself is no success", async (t) => {
      const db = store.open({ pool: newPool(t) }, quiet);
      await assert.rejects(
        db.run(caller, {}, ({ tx }) => store.sql(tx, "ROLLBACK")),
        /Leave COMMIT and ROLLBACK to the kit/,
      );
    });
  });
}

test("Drizzle's nested transaction is a savepoint", async (t) => {
  const [kept, undone] = [randomUUID(), randomUUID()];
  await drizzle.open({ pool: newPool(t) }, quiet).run(caller, {}, async ({ tx }) => {
    await assert.rejects(
      tx.transaction(async (inner) => {
        await drizzle.insert(inner, projectId, undone);
        await inner.execute("SELECT 1/0");
      }),
    );
    await drizzle.insert(tx, projectId, kept);
  });
  assert.deepEqual([await isStored(kept), await isStored(undone)], [true, false]);
});

test("Drizzle's cache is refused", (t) => {
  assert.throws(() => drizzleDatabase({ pool: newPool(t) }, { cache: {} } as object), /one tenant's rows to another/);
});

test("Prisma does not batch the look-ups of two scopes together", async (t) => {
  const db = prismaDatabase({ pool: newPool(t, "STRICT_APP_DATABASE_URL", 2) }, (adapter) =>
    new PrismaClient({ adapter }).$extends({}),
  );
  const { id } = await db.run(caller, {}, ({ tx }) => tx.note.create({ data: { projectId, body: randomUUID() } }));
  const [together, go] = latch();
  let waiting = 2;
  const find = (inProject: string) =>
    db.run({ ...caller, projectId: inProject }, {}, async ({ tx }) => {
      if (--waiting === 0) go();
      await together;
      return (await tx.note.findUnique({ where: { id } }))?.id;
    });
  assert.deepEqual(await Promise.all([find(projectId), find(setting("OTHER_PROJECT_ID"))]), [id, undefined]);
});

test("the PrismaClient is refused outside a scope", async (t) => {
  let client: PrismaClient | undefined;
  prismaDatabase({ pool: newPool(t) }, (adapter) => (client = new PrismaClient({ adapter })));
  assert.ok(client);
  await assert.rejects(client.note.findMany(), /only through a scope's tx/);
  await assert.rejects(
    client.$transaction((tx) => tx.note.findMany()),
    /only through a scope's tx/,
  );
});

test("a PrismaClient with connections of its own is refused", async (t) => {
  const db = prismaDatabase({ pool: newPool(t) }, () => new PrismaClient({ adapter: new PrismaPg(newPool(t)) }));
  await assert.rejects(
    db.run(caller, {}, () => assert.fail("the work ran")),
    /must use the adapter/,
  );
});
