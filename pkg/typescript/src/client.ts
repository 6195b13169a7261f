import createFetchClient, { type FetchResponse, type MaybeOptionalInit } from "openapi-fetch";
import { PartywallError } from "./error.js";
import type { paths } from "./openapi.js";
import type { Schemas } from "./schemas.js";

export interface ClientOptions {
  /** Where Partywall is, such as PARTYWALL_URL. */
  baseUrl: string | undefined;
  /** An access token or an API key. */
  token?: string | undefined;
  /** Needed for a tenant's routes, unless the token is an API key. */
  tenantId?: string | undefined;
  projectId?: string | undefined;
  requestId?: string | undefined;
  /** How long a call may take, before UNAVAILABLE. 30,000 by default. It does not limit the reading of a stream. */
  timeoutMs?: number;
  fetch?: (request: Request) => Promise<Response>;
}

type Method = "get" | "post" | "put" | "patch" | "delete";
type PathFor<M extends Method> = { [P in keyof paths]: paths[P] extends Record<M, object> ? P : never }[keyof paths];
type Init<M extends Method, P extends keyof paths> = MaybeOptionalInit<paths[P], M>;
type Arguments<M extends Method, P extends keyof paths, I> = undefined extends Init<M, P> ? [init?: I] : [init: I];
type Data<M extends Method, P extends keyof paths, I> = Extract<
  FetchResponse<NonNullable<paths[P][M]>, I, `${string}/${string}`>,
  { data: unknown }
>["data"];
type Call<M extends Method> = <P extends PathFor<M>, As extends "json" | "text" | "stream" = "json">(
  path: P,
  ...init: Arguments<M, P, Omit<NonNullable<Init<M, P>>, "parseAs"> & { parseAs?: As }>
) => Promise<Data<M, P, { parseAs: As }>>;

interface Page<Item> {
  items: Item[];
  next_cursor: string | null;
}
type Item<P extends keyof paths> = Data<"get", P, object> extends Page<infer T> ? T : never;
type ListPath = { [P in PathFor<"get">]: [Item<P>] extends [never] ? never : P }[PathFor<"get">];

/** Calls the API by method and path, and returns the answer's body. Every failure is a {@link PartywallError}. Nothing is retried. */
export type Client = { [M in Method as Uppercase<M>]: Call<M> } & {
  /** Yields every item of a list, and fetches each page when it is reached. `limit` is the size of a page. */
  all: <P extends ListPath>(path: P, ...init: Arguments<"get", P, NonNullable<Init<"get", P>>>) => AsyncGenerator<Item<P>, void>;
};

interface AnyInit {
  params?: { path?: Record<string, unknown>; query?: object };
  signal?: AbortSignal | null;
  parseAs?: string;
}
type Send = (method: Method, path: string, init: object) => Promise<{ data?: unknown; error?: unknown; response: Response }>;

export function createClient({
  baseUrl,
  token,
  tenantId,
  projectId,
  requestId,
  timeoutMs = 30_000,
  fetch,
}: ClientOptions): Client {
  if (!baseUrl || !/^https?:\/\/[^@?#]+$/i.test(baseUrl) || !URL.canParse(baseUrl)) {
    throw new TypeError("baseUrl must be Partywall's address, such as http://127.0.0.1:8080, with no password and no query");
  }
  // Headers would refuse it too, but quote it.
  if (token && !/^[!-~]+$/.test(token)) throw new PartywallError("INVALID_TOKEN", "The token is not valid");
  const headers = {
    Authorization: token ? `Bearer ${token}` : null,
    "X-Tenant-ID": tenantId,
    "X-Project-ID": projectId,
    "X-Request-ID": requestId,
  };
  const send = createFetchClient({ baseUrl, headers, fetch, redirect: "manual" }).request as Send;

  async function call(method: Method, path: string, init: AnyInit = {}): Promise<unknown> {
    checkPath(path, init.params?.path);
    const timeout = new AbortController();
    const timer = setTimeout(() => timeout.abort(new Error(`No answer within ${timeoutMs} ms`)), timeoutMs);
    const signal = init.signal ? AbortSignal.any([init.signal, timeout.signal]) : timeout.signal;
    const { data, error, response } = await send(method, path, { ...init, signal })
      .catch((cause: unknown) => {
        init.signal?.throwIfAborted();
        throw cause instanceof SyntaxError
          ? foreign(200)
          : new PartywallError("UNAVAILABLE", "Partywall did not answer", { cause });
      })
      .finally(() => clearTimeout(timer));
    if (!response.ok) throw refusal(response, error);
    if (data === undefined && response.status === 200 && (init.parseAs ?? "json") === "json") throw foreign(200);
    return data;
  }

  async function* all(path: string, init: AnyInit = {}) {
    for (let query = init.params?.query; ;) {
      const page = (await call("get", path, { ...init, params: { ...init.params, query } })) as Page<unknown>;
      yield* page.items;
      if (!page.next_cursor) return;
      query = { ...query, cursor: page.next_cursor };
    }
  }

  const by = (method: Method) => call.bind(null, method);
  return { GET: by("get"), POST: by("post"), PUT: by("put"), PATCH: by("patch"), DELETE: by("delete"), all } as Client;
}

/** An id of ".." would turn the removal of a project's member into a call on the project. */
function checkPath(path: string, values: Record<string, unknown> = {}): void {
  for (const [, name = ""] of path.matchAll(/\{(\w+)\}/g)) {
    if (values[name] == null || ["", ".", ".."].includes(values[name] as string)) {
      throw new PartywallError("NOT_FOUND", `${JSON.stringify(values[name])} is no {${name}} of ${path}`);
    }
  }
}

function refusal({ status, headers }: Response, body: unknown): PartywallError {
  const retryAfter = /^\d+$/.test(headers.get("Retry-After") ?? "") ? Number(headers.get("Retry-After")) : undefined;
  const {
    code,
    message = "",
    details,
  } = (body as { error?: Partial<Schemas["Error"]["error"]> } | null | undefined)?.error ?? {};
  if (typeof code === "string") return new PartywallError(code, message, { status, details, retryAfter });
  // The AuthZEN routes refuse in plain text.
  const plain = ({ 400: "VALIDATION_ERROR", 401: "UNAUTHENTICATED", 403: "FORBIDDEN" } as const)[status];
  if (plain && typeof body === "string" && headers.get("Content-Type")?.startsWith("text/plain")) {
    return new PartywallError(plain, body.trim(), { status });
  }
  return foreign(status, retryAfter);
}

/** A proxy's sign-in page must not pass for a success, nor its 404 for Partywall's. */
function foreign(status: number, retryAfter?: number): PartywallError {
  const code = status === 429 ? "RATE_LIMITED" : [502, 503, 504].includes(status) ? "UNAVAILABLE" : "INTERNAL";
  return new PartywallError(code, `Something other than Partywall answered ${status}`, { retryAfter });
}
