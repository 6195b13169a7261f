import createClient from "openapi-fetch";
import { useSyncExternalStore } from "react";
import type { paths } from "./schema";
import { ApiError, baseUrl, dataOf, hasCode, send } from "./transport";
import type { Call } from "./types";

export type Session =
  | { state: "restoring" }
  | { state: "unreachable"; error: unknown }
  | { state: "signed-out"; cause?: "ended" | "left" }
  | { state: "signed-in"; userId: string };

/** The client for routes that need no sign-in. Its header keeps the refresh token in the HttpOnly cookie. */
export const publicApi = createClient<paths>({
  baseUrl,
  fetch: send,
  credentials: "include",
  headers: { "X-Refresh-Cookie": "true" },
});

// The access token lives here and nowhere else.
let token = "";
let session: Session = { state: "restoring" };
let refreshing: Promise<void> | undefined;
const listeners = new Set<() => void>();

function become(next: Session, accessToken = "") {
  token = accessToken;
  session = next;
  listeners.forEach((notify) => notify());
}

function subscribe(notify: () => void) {
  listeners.add(notify);
  return () => listeners.delete(notify);
}

export function useSession(): Session {
  return useSyncExternalStore(subscribe, () => session);
}

const currentUser = () => (session.state === "signed-in" ? session.userId : undefined);

function subjectOf(jwt: string): string {
  const claims = (jwt.split(".")[1] ?? "").replaceAll("-", "+").replaceAll("_", "/");
  return (JSON.parse(atob(claims)) as { sub: string }).sub;
}

/** Makes the answer of a call that signs in the current session. */
export async function signIn(call: Call<{ token: string }>) {
  const answer = await dataOf(call);
  become({ state: "signed-in", userId: subjectOf(answer.token) }, answer.token);
}

/** Only a refusal ends the session: an outage must not sign anyone out. */
function refresh(): Promise<void> {
  refreshing ??= signIn(publicApi.POST("/auth/refresh", { body: {} }))
    .catch((error: unknown) => {
      if (!hasCode(error, "UNAUTHENTICATED", "INVALID_TOKEN", "USER_INACTIVE")) throw error;
      if (session.state !== "signed-out") become({ state: "signed-out", cause: currentUser() ? "ended" : undefined });
    })
    .finally(() => (refreshing = undefined));
  return refreshing;
}

export async function restoreSession() {
  await refresh().catch((error: unknown) => become({ state: "unreachable", error }));
}

export async function signOut() {
  const client = createClient<paths>({ baseUrl, fetch: sendSignedIn, credentials: "include" });
  await client.POST("/auth/logout", { params: { header: { "X-Refresh-Cookie": "true" } } });
  become({ state: "signed-out", cause: "left" });
}

/** Sends a request with the access token, and once more with a new one if that has expired. */
export async function sendSignedIn(request: Request): Promise<Response> {
  const [sentToken, sender] = [token, currentUser()];
  const attempt = () => {
    const copy = request.clone();
    copy.headers.set("Authorization", `Bearer ${token}`);
    return send(copy);
  };
  try {
    return await attempt();
  } catch (error) {
    // INVALID_CREDENTIALS, a mistyped password, is a 401 too and says nothing about the sign-in.
    if (!sender || !hasCode(error, "UNAUTHENTICATED", "INVALID_TOKEN")) throw error;
    if (token === sentToken) await refresh();
    // Tabs share the cookie, so it may be someone else's by now. They must not inherit the request.
    if (currentUser() !== sender) throw new ApiError(401, { code: "UNAUTHENTICATED", message: "Your sign-in has ended" });
    return attempt();
  }
}
