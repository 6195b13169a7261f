import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { createServer } from "node:http";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { test, type TestContext } from "node:test";
import { setImmediate } from "node:timers/promises";
import { guard } from "@partywall/kit/express";
import { pgDatabase } from "@partywall/kit/pg";
import express, { type ErrorRequestHandler, type Response } from "express";
import { store } from "../conformance/pg.js";
import { caller, headers, isStored, latch, newPool, projectId, urlOf } from "./fixture.js";

/** Serves one request whose handler inserts a note and then does `rest`. Inserting it `again` makes the commit fail. */
async function ask(t: TestContext, rest: (res: Response, again: () => Promise<unknown>) => unknown, signal?: AbortSignal) {
  const [body, db] = [randomUUID(), pgDatabase({ pool: newPool(t) })];
  const errors: unknown[] = [];
  const record: ErrorRequestHandler = (error, _req, _res, next) => next(errors.push(error) && error);
  const app = express()
    .set("env", "test")
    .use((_req, res, next) => {
      res.set("Access-Control-Allow-Origin", "*");
      next();
    })
    .get(
      "/:id",
      guard(db, {}, async ({ tx }, _req, res) => {
        await store.insert(tx, projectId, body);
        await rest(res, () => store.insert(tx, projectId, body));
      }),
    )
    .use(record);
  const response = await fetch(`${await urlOf(t, createServer(app))}/1`, { headers, signal }).catch(() => Response.error());
  // The pool has one connection, so this waits for the request's.
  await db.run(caller, {}, () => undefined);
  return { response, errors, outcome: [response.status, await isStored(body)] };
}

test("an answer is dropped, headers and all, if the handler throws after it", async (t) => {
  const { response, outcome } = await ask(t, async (res) => {
    res.status(201).cookie("welcome", "yes").json({});
    await setImmediate();
    throw new Error("late");
  });
  assert.deepEqual(outcome, [500, false]);
  assert.deepEqual([response.headers.get("Set-Cookie"), response.headers.get("Access-Control-Allow-Origin")], [null, "*"]);
});

test("a refusal that lacks its return commits nothing", async (t) => {
  const { outcome } = await ask(t, (res) => {
    res.status(400).json({});
    assert.equal(res.headersSent, true);
    res.status(201).json({});
  });
  assert.deepEqual(outcome, [500, false]);
});

test("the status decides, however late and in whatever way it is sent", async (t) => {
  assert.deepEqual((await ask(t, (res) => void setImmediate().then(() => res.sendStatus(409)))).outcome, [409, false]);
  assert.deepEqual((await ask(t, (res) => res.writeHead(404).end())).outcome, [404, false]);
  assert.deepEqual((await ask(t, (res) => res.sendFile("/no/such/file"))).outcome, [404, false]);
  assert.deepEqual((await ask(t, (res) => res.sendFile(import.meta.filename, { dotfiles: "allow" }))).outcome, [200, true]);
});

test("a handler that waits for its own answer gets to send it", async (t) => {
  for (const chunks of [0, 1, 64]) {
    const { response, outcome } = await ask(t, (res) => pipeline(Readable.from(Array(chunks).fill("x".repeat(1 << 16))), res));
    assert.deepEqual([...outcome, (await response.text()).length], [200, true, chunks << 16]);
  }
  assert.deepEqual((await ask(t, (res) => new Promise<void>((sent) => res.end("done", sent)))).outcome, [200, true]);
});

test("no byte of a stream goes out if the commit fails", async (t) => {
  const { response, outcome } = await ask(t, async (res, again) => {
    await again();
    await pipeline(Readable.from(["saved"]), res);
  });
  assert.deepEqual(outcome, [500, false]);
  assert.doesNotMatch(await response.text(), /saved/);
});

test("a query after a stream has begun fails aloud", async (t) => {
  const [begun, begin] = latch();
  const { response, errors, outcome } = await ask(t, async (res, again) => {
    res.write("first");
    await begun;
    await again();
  });
  begin();
  assert.deepEqual(outcome, [200, true]);
  await assert.rejects(response.text());
  assert.match(String(errors), /transaction has ended/);
});

test("a client that leaves rolls back a handler that never answers", async (t) => {
  const leave = new AbortController();
  const { errors, outcome } = await ask(t, () => leave.abort(), leave.signal);
  assert.deepEqual([outcome, errors], [[0, false], []]);
});
