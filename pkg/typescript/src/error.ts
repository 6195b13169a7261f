import type { Schemas } from "./schemas.js";

type Body = Schemas["Error"]["error"];

/** What kind of failure a {@link PartywallError} is. Codes are stable; messages are not. */
export type ErrorCode = Body["code"];

const statuses: Record<ErrorCode, number> = {
  TENANT_REQUIRED: 400,
  UNAUTHENTICATED: 401,
  INVALID_CREDENTIALS: 401,
  INVALID_TOKEN: 401,
  NOT_A_MEMBER: 403,
  FORBIDDEN: 403,
  ESCALATION: 403,
  USER_INACTIVE: 403,
  TENANT_ARCHIVED: 403,
  BOOTSTRAP_CLOSED: 403,
  NOT_FOUND: 404,
  METHOD_NOT_ALLOWED: 405,
  ALREADY_MEMBER: 409,
  LAST_OWNER: 409,
  LAST_ROLE: 409,
  SYSTEM_ROLE: 409,
  ROLE_IN_USE: 409,
  INVITATION_REQUIRED: 409,
  CONFLICT: 409,
  TOO_LARGE: 413,
  VALIDATION_ERROR: 422,
  RATE_LIMITED: 429,
  INTERNAL: 500,
  UNAVAILABLE: 503,
};

interface Options extends ErrorOptions {
  /** By default, the one that the API gives the code. */
  status?: number;
  details?: Body["details"];
  retryAfter?: number;
}

/** A failure whose message is safe to show to the caller. Thrown in a handler, it becomes the answer. */
export class PartywallError extends Error {
  /** Knows the errors of another copy of the kit too. Next.js puts a copy in each bundle, while a pool is shared by all. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (this !== PartywallError) return Function.prototype[Symbol.hasInstance].call(this, value);
    return value instanceof Error && value.name === "PartywallError";
  }

  override readonly name = "PartywallError";
  readonly status: number;
  /** The faults of a VALIDATION_ERROR, by field. */
  readonly details: Body["details"];
  /** How many seconds to wait before trying again, if the server said. */
  readonly retryAfter: number | undefined;

  constructor(
    readonly code: ErrorCode,
    message: string,
    options: Options = {},
  ) {
    super(message, options);
    this.status = options.status ?? statuses[code];
    this.details = options.details;
    this.retryAfter = options.retryAfter;
  }
}

export function invalid(field: string, message: string): PartywallError {
  return new PartywallError("VALIDATION_ERROR", "Invalid request", { details: [{ field, message }] });
}

/** The answer that the API would give. */
export function answerTo({ status, code, message, details, retryAfter = 1 }: PartywallError) {
  const headers: Record<string, string> = { "Content-Type": "application/json", "Cache-Control": "no-store" };
  if (status === 401) headers["WWW-Authenticate"] = "Bearer";
  if (status === 429 || status === 503) headers["Retry-After"] = String(Math.max(1, Math.ceil(retryAfter)));
  return { status, headers, body: JSON.stringify({ error: { code, message, details } }) };
}
