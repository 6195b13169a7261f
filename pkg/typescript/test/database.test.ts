import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { createServer, type AddressInfo } from "node:net";
import { once } from "node:events";
import { test } from "node:test";
import { inspect } from "node:util";
import type { Rule } from "@partywall/kit";
import { pgDatabase } from "@partywall/kit/pg";
import pg from "pg";
import { store } from "../conformance/pg.js";
import { admin, caller, isStored, latch, newPool, projectId } from "./fixture.js";

const never = () => assert.fail("the work ran");

test("a rule that would admit more than was meant is refused", async (t) => {
  const db = pgDatabase({ pool: newPool(t) });
  const rules = [
    { permision: "a:b" },
    { permission: undefined },
    { permission: "" },
    { permission: "a:b", inProject: "a:b" },
    "a:b",
    never,
    [],
    { isolation: "; SELECT 1" },
  ];
  for (const rule of rules) await assert.rejects(db.run(caller, rule as Rule, never), /A rule is/);
});

test("a rule sets the isolation level", async (t) => {
  const db = pgDatabase({ pool: newPool(t) });
  const level = (rule: Rule) => db.run(caller, rule, ({ tx }) => store.sql(tx, "SHOW transaction_isolation"));
  assert.deepEqual(
    [await level({}), await level({ readOnly: true }), await level({ isolation: "serializable" })],
    ["read committed", "repeatable read", "serializable"],
  );
});

test("a scope knows its permissions and its primary project", async (t) => {
  const db = pgDatabase({ pool: newPool(t) });
  await db.run({ ...caller, projectId }, { inProject: "notes:write" }, ({ has, primaryProject }) => {
    assert.equal(primaryProject(), projectId);
    const held = [has("notes:write"), has("notes:write:own", projectId), has("notes:burn"), has("notes:write", randomUUID())];
    assert.deepEqual(held, [true, true, false, false]);
  });
  await assert.rejects(
    db.run(caller, {}, ({ primaryProject }) => primaryProject()),
    { code: "VALIDATION_ERROR", status: 422 },
  );
});

test("an event's idempotency key tells a repeat, whatever parsers the pool has", async (t) => {
  const pool = newPool(t).on("connect", (client) => {
    for (const type of [pg.types.builtins.BOOL, pg.types.builtins.JSONB]) client.setTypeParser(type, () => "mangled");
  });
  const event = { action: "note.shared", entity_type: "note", idempotency_key: randomUUID() };
  const append = () => pgDatabase({ pool }).run(caller, {}, ({ audit }) => audit(event));
  const first = await append();
  assert.deepEqual([first.duplicate, await append()], [false, { id: first.id, duplicate: true }]);
});

test("the commit waits for a query that the work did not await", async (t) => {
  const bodies = [randomUUID(), randomUUID()];
  await pgDatabase({ pool: newPool(t) }).run(caller, {}, ({ tx }) => {
    for (const body of bodies) void store.insert(tx, projectId, body);
  });
  assert.deepEqual(await Promise.all(bodies.map(isStored)), [true, true]);
});

test("cursor objects and callbacks are refused", async (t) => {
  await pgDatabase({ pool: newPool(t) }).run(caller, {}, ({ tx }) => {
    assert.throws(() => tx.query(new pg.Query("SELECT 1")), /DECLARE and FETCH/);
    assert.throws(() => tx.query("SELECT 1", never), /no callback/);
  });
});

test("the loss of an idle connection is reported without the password, and survived", async (t) => {
  const [reported, report] = latch();
  let heard: unknown;
  const db = pgDatabase({
    pool: newPool(t),
    onError(error) {
      heard = error;
      report();
    },
  });
  await admin.query("SELECT pg_terminate_backend($1)", [
    await db.run(caller, {}, ({ tx }) => store.sql(tx, "SELECT pg_backend_pid()")),
  ]);
  await reported;
  assert.doesNotMatch(inspect(heard, { depth: 9 }), /password|secretKey/);
  assert.equal(await db.run(caller, {}, () => "again"), "again");
});

test("a server that is set to quote parameters puts no credential in an error", async (t) => {
  const db = pgDatabase({ pool: newPool(t) });
  await db.run(caller, {}, ({ tx }) => tx.query("SET log_parameter_max_length_on_error = -1"));
  await assert.rejects(db.run(caller, { permission: "nothing:known" }, never), (error) => {
    assert.match(inspect(error), /FORBIDDEN/);
    return !inspect(error, { depth: 9 }).includes(caller.token);
  });
});

test("a wait for a connection ends in UNAVAILABLE, and the connection that comes late goes back", async (t) => {
  const pool = newPool(t);
  const taken = await pool.connect();
  await assert.rejects(pgDatabase({ pool, timeoutMs: 20, onError: () => undefined }).run(caller, {}, never), {
    code: "UNAVAILABLE",
  });
  taken.release();
  assert.equal(await pgDatabase({ pool }).run(caller, {}, () => "served"), "served");
});

test("a read goes to the primary if the replica never answers", async (t) => {
  const silent = createServer((socket) => t.after(() => socket.destroy())).listen(0, "127.0.0.1");
  await once(silent, "listening");
  t.after(() => silent.close());
  const heard: unknown[] = [];
  const replica = new pg.Pool({ host: "127.0.0.1", port: (silent.address() as AddressInfo).port, user: "nobody" });
  const db = pgDatabase({ pool: newPool(t), replica, onError: (error) => heard.push(error) });
  assert.equal(await db.run(caller, { readOnly: true }, ({ tx }) => store.sql(tx, "SELECT pg_is_in_recovery()")), false);
  assert.match(inspect(heard), /The replica failed/);
});

test("jobs on the wrong login fail with the way forward", async (t) => {
  const db = pgDatabase({ pool: newPool(t) });
  await assert.rejects(db.forEachTenant(never), /JOBS_DATABASE_URL/);
  await assert.rejects(db.asSystem(caller.tenantId, never), /JOBS_DATABASE_URL/);
});

test("a job runs in one tenant", async (t) => {
  const db = pgDatabase({ pool: newPool(t, "JOBS_DATABASE_URL") });
  assert.equal(await db.asSystem(caller.tenantId, ({ access }) => access.tenant_id), caller.tenantId);
  await assert.rejects(db.asSystem(randomUUID(), never), { status: 403 });
  await assert.rejects(db.asSystem("acme", never), /a UUID/);
});
