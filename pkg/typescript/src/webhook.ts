import { Webhook, WebhookVerificationError } from "standardwebhooks";
import { PartywallError } from "./error.js";
import type { Schemas } from "./schemas.js";

export interface WebhookEvent {
  /** The event's action, such as `member.created`. Those of your own events start with `application.`. */
  type: string;
  timestamp: string;
  data: Schemas["AuditEvent"] & { tenant_id: string };
}

/**
 * Returns the event of a delivery that was signed with `secret` in the last five minutes. Otherwise it throws a
 * {@link PartywallError} with the status 400. `body` is the request's body as it came, not parsed.
 */
export function verifyWebhook(
  secret: string | undefined,
  body: string | Uint8Array,
  headers: Headers | Record<string, string | string[] | undefined>,
): WebhookEvent {
  if (!secret) throw new TypeError("verifyWebhook needs the webhook's secret, which starts with whsec_");
  // Express leaves the body undefined if none was sent.
  const raw = (body as unknown) ?? "";
  if (typeof raw !== "string" && !(raw instanceof Uint8Array)) {
    throw new TypeError(
      'verifyWebhook needs the body unparsed. In Express, put the route before express.json(), with express.raw({ type: "*/*" })',
    );
  }
  const header = (name: string) => String((isHeaders(headers) ? headers.get(name) : headers[name]) ?? "");
  const signed = Object.fromEntries(["webhook-id", "webhook-timestamp", "webhook-signature"].map((name) => [name, header(name)]));
  try {
    return new Webhook(secret).verify(raw, signed) as WebhookEvent;
  } catch (cause) {
    if (!(cause instanceof WebhookVerificationError)) throw cause;
    throw new PartywallError("VALIDATION_ERROR", `The delivery cannot be verified: ${cause.message}`, { status: 400, cause });
  }
}

// Not instanceof, because frameworks bring classes of their own.
function isHeaders(headers: object): headers is Headers {
  return "get" in headers && typeof headers.get === "function";
}
