// contracts/conformance/typescript_test.go runs these tests, and gives them a Partywall, the table of notes and an Owner.
import assert from "node:assert/strict";
import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import type { TestContext } from "node:test";
import pg from "pg";

export function setting(name: string): string {
  return process.env[name] ?? assert.fail(`${name} is not set; run: go test ./contracts/conformance -run TestTypeScriptOwnTests`);
}

export const caller = { token: setting("TOKEN"), tenantId: setting("TENANT_ID") };
export const headers = { Authorization: `Bearer ${caller.token}`, "X-Tenant-ID": caller.tenantId };
export const projectId = setting("PROJECT_ID");
export const admin = new pg.Pool({ connectionString: setting("ADMIN_DATABASE_URL"), allowExitOnIdle: true });

/** A pool of one connection by default, so that a leak stops the next scope, and the test's end. */
export function newPool(t: TestContext, login = "STRICT_APP_DATABASE_URL", max = 1): pg.Pool {
  const pool = new pg.Pool({ connectionString: setting(login), max });
  t.after(() => pool.end());
  return pool;
}

export async function isStored(body: string): Promise<boolean> {
  return (await admin.query("SELECT FROM notes WHERE body = $1", [body])).rowCount === 1;
}

export async function urlOf(t: TestContext, server: Server): Promise<string> {
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** A promise that the test resolves. */
export function latch(): [Promise<void>, () => void] {
  let open = (): void => undefined;
  return [new Promise((resolve) => (open = resolve)), open];
}
