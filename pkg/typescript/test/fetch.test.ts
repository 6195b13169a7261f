import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { test } from "node:test";
import { PartywallError } from "@partywall/kit";
import { respond } from "@partywall/kit/fetch";
import { pgDatabase } from "@partywall/kit/pg";
import { store } from "../conformance/pg.js";
import { headers, isStored, newPool, projectId } from "./fixture.js";

const request = (signal?: AbortSignal) => new Request("http://127.0.0.1/", { headers, signal });

test("a stream that reads from its scope after the handler has returned fails aloud", async (t) => {
  const response = await respond(pgDatabase({ pool: newPool(t) }), request(), {}, ({ tx }) => {
    const pull = async (controller: ReadableStreamDefaultController) =>
      controller.enqueue(Buffer.from(String(await store.bodies(tx))));
    return new Response(new ReadableStream({ pull }, { highWaterMark: 0 }));
  });
  await assert.rejects(response.text(), /transaction has ended/);
});

test("the body of a response whose commit fails is cancelled", async (t) => {
  const [body, cancel] = [randomUUID(), t.mock.fn(() => undefined)];
  const responding = respond(pgDatabase({ pool: newPool(t) }), request(), {}, async ({ tx }) => {
    await Promise.all([store.insert(tx, projectId, body), store.insert(tx, projectId, body)]);
    return new Response(new ReadableStream({ cancel }));
  });
  await assert.rejects(responding, { code: "23505" });
  assert.equal(cancel.mock.callCount(), 1);
});

test("a handler that returns no response commits nothing", async (t) => {
  const body = randomUUID();
  const responding = respond(
    pgDatabase({ pool: newPool(t) }),
    request(),
    {},
    ({ tx }) => store.insert(tx, projectId, body) as never,
  );
  await assert.rejects(responding, /must return a Response/);
  assert.equal(await isStored(body), false);
});

test("a handler's PartywallError is the answer", async (t) => {
  const response = await respond(pgDatabase({ pool: newPool(t) }), request(), {}, () => {
    throw new PartywallError("NOT_FOUND", "No such note");
  });
  assert.deepEqual([response.status, await response.json()], [404, { error: { code: "NOT_FOUND", message: "No such note" } }]);
});

test("an error of another copy of the kit is the answer too", async (t) => {
  const copy = (await import(`${import.meta.resolve("../src/error.js")}?copy`)) as { PartywallError: typeof PartywallError };
  assert.notEqual(copy.PartywallError, PartywallError);
  const response = await respond(pgDatabase({ pool: newPool(t) }), request(), {}, () => {
    throw new copy.PartywallError("CONFLICT", "It is taken");
  });
  assert.equal(response.status, 409);
});

test("no handler runs for a client that has left", async (t) => {
  const response = await respond(pgDatabase({ pool: newPool(t) }), request(AbortSignal.abort()), {}, () =>
    assert.fail("the handler ran"),
  );
  assert.equal(response.status, 499);
});
