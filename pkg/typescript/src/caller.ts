import { invalid, PartywallError } from "./error.js";

/** Who is asking. Nothing here is believed: the database checks it. */
export interface Caller {
  /** An access token or an API key. */
  token: string | undefined;
  /** Needed unless the token is an API key. */
  tenantId?: string | undefined;
  /** Narrows the scope to one project. */
  projectId?: string | undefined;
  /** For the audit log. One is made if this is missing or unfit. */
  requestId?: string | undefined;
  /** Rolls the transaction back. */
  signal?: AbortSignal | undefined;
}

/** `header` joins the values of a repeated header with commas, which no id can hold. */
export function callerOf(header: (name: string) => string | null | undefined, signal: AbortSignal): Caller {
  return {
    token: /^bearer (.*)$/is.exec(header("authorization") ?? "")?.[1]?.trim(),
    tenantId: header("x-tenant-id") ?? undefined,
    projectId: header("x-project-id") ?? undefined,
    requestId: header("x-request-id") ?? undefined,
    signal,
  };
}

/** The arguments of `partywall.enter`. What is malformed is refused as the API refuses it. */
export function argumentsOf({ token, tenantId, projectId }: Caller): [string, string | null, string | null] {
  if (!token) throw new PartywallError("UNAUTHENTICATED", "Send an access token or an API key as Authorization: Bearer <token>");
  if (!/^[!-~]+$/.test(token)) throw new PartywallError("INVALID_TOKEN", "The token is not valid");
  const tenant = tenantId ? uuid(tenantId) : null;
  if (tenant === undefined)
    throw new PartywallError("TENANT_REQUIRED", "Send the tenant's id, a UUID, in one X-Tenant-ID header");
  const project = projectId ? uuid(projectId) : null;
  if (project === undefined) throw invalid("X-Project-ID", "must be one UUID");
  return [token, tenant, project];
}

/** Reads the spellings of a UUID that the API reads. */
export function uuid(text: string): string | undefined {
  if (/^[\da-f]{32}$/i.test(text)) return text;
  const bare = text.replace(/^urn:uuid:(.*)$|^\{(.*)\}$/i, "$1$2");
  return /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(bare) ? bare : undefined;
}

export function requestIdOf(sent: string | undefined): string {
  return sent && /^[ -~]{1,200}$/.test(sent) ? sent : crypto.randomUUID();
}
