import { callerOf } from "./caller.js";
import type { Database, Work } from "./database.js";
import { answerTo, PartywallError } from "./error.js";
import type { Rule } from "./rule.js";

/**
 * Answers a request from inside its caller's scope. The transaction commits before the response is returned,
 * and rolls back if its status is 400 or more. A {@link PartywallError} becomes the response. Other errors are thrown on.
 */
export async function respond<Tx>(
  db: Database<Tx>,
  request: Request,
  rule: Rule,
  handler: Work<Tx, Response>,
): Promise<Response> {
  const caller = callerOf((name) => request.headers.get(name), request.signal);
  const refused = new Error("The handler's answer is a refusal");
  let response: Response | undefined;
  try {
    return await db.run(caller, rule, async (scope) => {
      response = await handler(scope);
      if (typeof (response as Partial<Response> | undefined)?.status !== "number")
        throw new TypeError("The handler must return a Response");
      if (response.status >= 400) throw refused;
      return response;
    });
  } catch (error) {
    if (error === refused && response) return response;
    response?.body?.cancel().catch(() => undefined);
    // nginx's status for a client that has left. Only logs will see it.
    if (request.signal.aborted && error === request.signal.reason) return new Response(null, { status: 499 });
    if (error instanceof PartywallError) return errorResponse(error);
    throw error;
  }
}

/** The API's answer for an error, for those thrown outside {@link respond}. */
export function errorResponse(error: PartywallError): Response {
  const { body, ...init } = answerTo(error);
  return new Response(body, init);
}
