import { verifyWebhook } from "@partywall/kit";
import { errorHandler, guard } from "@partywall/kit/express";
import express from "express";
import type { Actions, NewNote } from "./actions.js";

export function listen<Tx>({ db, ...actions }: Actions<Tx>, port: number): void {
  express()
    .post("/webhook", express.raw({ type: "*/*" }), (req, res) => {
      res.json({ type: verifyWebhook(process.env.WEBHOOK_SECRET, req.body as Buffer, req.headers).type });
    })
    .use(express.json())
    .get("/ready", (_req, res) => res.json({}))
    .get(
      "/whoami",
      guard(db, {}, ({ access }, _req, res) => res.json(access)),
    )
    .get(
      "/settings",
      guard(db, { permission: "notes:write" }, (_scope, _req, res) => res.json({})),
    )
    .get(
      "/notes",
      guard(db, { inProject: "notes:read", readOnly: true }, async (scope, _req, res) => res.json(await actions.read(scope))),
    )
    .post(
      "/notes",
      guard(db, { inProject: "notes:write" }, async (scope, req, res) => {
        const { id, status } = await actions.write(scope, req.body as NewNote);
        res.status(status).json({ id });
      }),
    )
    .post(
      "/sql",
      guard(db, {}, async (scope, req, res) => res.json(await actions.inject(scope, req.body as { sql: string }))),
    )
    .post("/jobs/count", async (req, res) => res.json(await actions.count((req.body ?? {}) as object)))
    .get("/members", async (req, res) => res.json(await actions.members(req.get("authorization"), req.get("x-tenant-id"))))
    .use(errorHandler)
    .listen(port, "127.0.0.1");
}
