import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { createServer, type RequestListener } from "node:http";
import { test } from "node:test";
import { inspect } from "node:util";
import { createClient, PartywallError, verifyWebhook } from "@partywall/kit";
import { caller, setting, urlOf } from "./fixture.js";

const api = createClient({ baseUrl: setting("PARTYWALL_URL"), ...caller });

test("calls are typed, and return the body", async () => {
  const { id, name } = await api.POST("/roles", { body: { name: randomUUID(), permission_codes: ["notes:read"] } });
  const role = { params: { path: { id } } };
  assert.equal((await api.GET("/roles/{id}", role)).name, name);
  await api.DELETE("/roles/{id}", role);
  await assert.rejects(api.GET("/roles/{id}", role), { name: "PartywallError", code: "NOT_FOUND", status: 404 });
  assert.match(await api.GET("/audit/export", { params: { query: { format: "csv" } }, parseAs: "text" }), /action/);
});

test("what the types refuse, the API refuses with details", async () => {
  // @ts-expect-error: a check has no colour.
  await assert.rejects(api.POST("/authz/check", { body: { permission: "notes:read", colour: "red" } }), (error) => {
    return error instanceof PartywallError && error.status === 422 && error.details?.[0]?.field === "colour";
  });
  // @ts-expect-error: there is no such route.
  await assert.rejects(api.GET("/rolls"), { code: "NOT_FOUND" });
  // @ts-expect-error: the id is missing.
  await assert.rejects(api.GET("/roles/{id}"), /is no \{id\}/);
});

test("an id that would lead to another route is not sent", async () => {
  const offline = createClient({ baseUrl: "http://127.0.0.1", fetch: () => assert.fail("it was sent") });
  for (const id of ["", ".", ".."])
    await assert.rejects(offline.DELETE("/roles/{id}", { params: { path: { id } } }), { code: "NOT_FOUND" });
});

test("an answer that is not Partywall's is never a success", async (t) => {
  const proxies: [RequestListener, object][] = [
    [(_req, res) => res.end("<h1>Sign in</h1>"), { code: "INTERNAL" }],
    [(_req, res) => res.end(), { code: "INTERNAL" }],
    [(_req, res) => res.writeHead(302, { Location: "/sign-in" }).end(), { code: "INTERNAL", message: /302/ }],
    [(_req, res) => res.writeHead(502, { "Retry-After": "7" }).end("Bad gateway"), { code: "UNAVAILABLE", retryAfter: 7 }],
    [(_req, res) => res.destroy(), { code: "UNAVAILABLE" }],
  ];
  for (const [proxy, error] of proxies) {
    const behind = createClient({ baseUrl: await urlOf(t, createServer(proxy)) });
    await assert.rejects(behind.DELETE("/roles/{id}", { params: { path: { id: randomUUID() } } }), error);
  }
  await assert.rejects(createClient({ baseUrl: await urlOf(t, createServer()), timeoutMs: 20 }).GET("/roles"), {
    code: "UNAVAILABLE",
  });
});

test("a mistake in the settings is named, and no token is shown", () => {
  for (const baseUrl of [undefined, "localhost:8080", "http://"])
    assert.throws(() => createClient({ baseUrl }), /baseUrl must be/);
  assert.throws(
    () => createClient({ baseUrl: "http://127.0.0.1", token: "top\nsecret" }),
    (error) => !inspect(error).includes("secret"),
  );
  assert.throws(() => verifyWebhook(undefined, "{}", {}), /needs the webhook's secret/);
  assert.throws(() => verifyWebhook("whsec_c2VjcmV0", {} as string, {}), /needs the body unparsed/);
});
