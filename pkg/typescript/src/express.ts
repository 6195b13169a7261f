import type { ServerResponse } from "node:http";
import type { ErrorRequestHandler, Request, RequestHandler, Response } from "express";
import { callerOf } from "./caller.js";
import type { Database } from "./database.js";
import { answerTo, PartywallError } from "./error.js";
import { HeldAnswer } from "./held.js";
import { checkRule, type Rule } from "./rule.js";
import type { Scope } from "./scope.js";
import { stemsFrom } from "./sqlstate.js";

/**
 * Makes a route that runs inside its caller's scope. The answer is held back until the transaction has committed, or
 * has rolled back for a status of 400 or more. A {@link PartywallError} becomes the answer. Other errors go to `next`.
 */
export function guard<Tx, Params = Request["params"]>(
  db: Database<Tx>,
  rule: Rule,
  handler: (scope: Scope<Tx>, req: Request<Params>, res: Response) => unknown,
): RequestHandler<Params> {
  checkRule(rule);

  async function serve(req: Request<Params>, res: Response, signal: AbortSignal): Promise<void> {
    const refused = new Error("The handler's answer is a refusal");
    const answer = new HeldAnswer(res);
    let handling: Promise<unknown> | undefined;
    try {
      const caller = callerOf((name) => req.get(name), signal);
      await db.run(caller, rule, async (scope) => {
        handling = Promise.resolve(handler(scope, req, res));
        const [status] = await Promise.race([handling, answer.streaming].map((end) => Promise.all([answer.status, end])));
        if (status >= 400) throw refused;
      });
    } catch (error) {
      if (error !== refused) {
        answer.discard();
        if (error === signal.reason) await handling;
        throw error;
      }
    }
    answer.send();
    await handling;
  }

  return (req, res, next) => {
    const left = new AbortController();
    if (res.destroyed) left.abort();
    res.once("close", () => left.abort());
    serve(req, res, left.signal).catch((error: unknown) => {
      if (left.signal.aborted && stemsFrom(error, left.signal.reason)) return;
      // To `next`, a falsy value or "route" would mean that all is well.
      if (!sendError(error, res)) next(error && typeof error === "object" ? error : new Error(String(error)));
    });
  };
}

/** Error middleware that answers a {@link PartywallError} as the API does, for those thrown outside {@link guard}. */
export const errorHandler: ErrorRequestHandler = (error, _req, res, next) => {
  if (!sendError(error, res)) next(error);
};

function sendError(error: unknown, res: ServerResponse): boolean {
  if (!(error instanceof PartywallError) || res.headersSent) return false;
  const { status, headers, body } = answerTo(error);
  res.writeHead(status, { ...headers, "Content-Length": Buffer.byteLength(body) }).end(body);
  return true;
}
