import createClient, { type Client } from "openapi-fetch";
import type { paths } from "./schema";
import { sendSignedIn } from "./session";
import { baseUrl, dataOf } from "./transport";
import type { Call, Page } from "./types";

export type Api = Client<paths>;

/** The client for routes that belong to no tenant. */
export const userApi: Api = createClient<paths>({ baseUrl, fetch: sendSignedIn });

/** A client that can only ever speak for one tenant. */
export function tenantApi(tenantId: string): Api {
  return createClient<paths>({ baseUrl, fetch: sendSignedIn, headers: { "X-Tenant-ID": tenantId } });
}

/** The options of a call to a route with an `{id}`. */
export const byId = (id: string) => ({ params: { path: { id } } });

/** Every item of a list. For the short ones that fill a picker. */
export async function everyItem<Item>(list: (query: { limit: number; cursor?: string }) => Call<Page<Item>>) {
  const data: Item[] = [];
  let cursor: string | undefined;
  do {
    const page = await dataOf(list({ limit: 200, cursor }));
    data.push(...page.items);
    cursor = page.next_cursor ?? undefined;
  } while (cursor);
  return { data };
}
