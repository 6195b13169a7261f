import { serve } from "@hono/node-server";
import { PartywallError, verifyWebhook } from "@partywall/kit";
import { errorResponse, respond } from "@partywall/kit/fetch";
import { Hono } from "hono";
import type { Actions, NewNote } from "./actions.js";

export function listen<Tx>({ db, ...actions }: Actions<Tx>, port: number): void {
  const app = new Hono()
    .get("/ready", (c) => c.json({}))
    .get("/whoami", (c) => respond(db, c.req.raw, {}, ({ access }) => c.json(access)))
    .get("/settings", (c) => respond(db, c.req.raw, { permission: "notes:write" }, () => c.json({})))
    .get("/notes", (c) =>
      respond(db, c.req.raw, { inProject: "notes:read", readOnly: true }, async (scope) => c.json(await actions.read(scope))),
    )
    .post("/notes", async (c) => {
      const note = await c.req.json<NewNote>();
      return respond(db, c.req.raw, { inProject: "notes:write" }, async (scope) => {
        const { id, status } = await actions.write(scope, note);
        return c.json({ id }, status);
      });
    })
    .post("/sql", (c) => respond(db, c.req.raw, {}, async (scope) => c.json(await actions.inject(scope, await c.req.json()))))
    .post("/jobs/count", async (c) => c.json(await actions.count(await c.req.json())))
    .post("/webhook", async (c) =>
      c.json({ type: verifyWebhook(process.env.WEBHOOK_SECRET, await c.req.text(), c.req.raw.headers).type }),
    )
    .get("/members", async (c) => c.json(await actions.members(c.req.header("authorization"), c.req.header("x-tenant-id"))))
    .onError((error, c) => {
      if (error instanceof PartywallError) return errorResponse(error);
      console.error(error);
      return c.text("Something went wrong", 500);
    });
  serve({ fetch: app.fetch, hostname: "127.0.0.1", port });
}
