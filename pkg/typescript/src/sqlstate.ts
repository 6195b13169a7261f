// What PostgreSQL's errors mean for the caller.
import { type ErrorCode, PartywallError } from "./error.js";

export function sqlstate(error: unknown): string | undefined {
  return error instanceof Error && "severity" in error && "code" in error ? String(error.code) : undefined;
}

/** The error for PW400, PW401 or PW403, which Partywall's functions raise with a message `CODE: text`. */
export function refusal(error: unknown): PartywallError | undefined {
  const status = /^PW(40[013])$/.exec(sqlstate(error) ?? "")?.[1];
  if (!status || !(error instanceof Error)) return undefined;
  const [, code = "FORBIDDEN", text = error.message] = /^([A-Z_]+): (.*)$/s.exec(error.message) ?? [];
  return new PartywallError(code as ErrorCode, text, { status: Number(status) });
}

/** Whether `error` is a statement's `failure`, as it came or wrapped by an ORM or by the application. */
export function stemsFrom(error: unknown, failure: unknown): boolean {
  const seen = new Set<unknown>();
  for (let link = error; link instanceof Error && !seen.has(link); link = link.cause) {
    // Prisma drops the driver's error, and where it keeps the SQLSTATE differs by version and by kind of query.
    if (link === failure || /^(PrismaClient(Known|Unknown)RequestError|DriverAdapterError)$/.test(link.name)) return true;
    seen.add(link);
  }
  return false;
}
