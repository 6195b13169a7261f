import type pg from "pg";
import { argumentsOf, type Caller, requestIdOf, uuid } from "./caller.js";
import { ask, type Connection, type Queryable } from "./connection.js";
import { type Door, enter, onStandby } from "./entry.js";
import { PartywallError } from "./error.js";
import { beginFor, checkRule, type Mode, type Rule } from "./rule.js";
import { type Entry, newScope, type Scope } from "./scope.js";
import { Outage, Server } from "./server.js";
import { refusal, sqlstate, stemsFrom } from "./sqlstate.js";

export interface DatabaseOptions {
  /** Connections to the primary, as the strict login or the jobs login. The pool stays yours to end. */
  pool: pg.Pool;
  /** Connections to a hot standby, for `readOnly` rules. */
  replica?: pg.Pool | undefined;
  /** How long a read waits for the replica to catch up before it goes to the primary. 100 by default. */
  replicaWaitMs?: number;
  /** How long to wait for a connection and for the credential's check, before UNAVAILABLE. 10,000 by default. */
  timeoutMs?: number;
  /** Undoes, before each scope, the settings, locks and the like that a connection's last user left. That includes your own SETs. */
  reset?: boolean;
  /** Hears the cause of each 503 and each refused row, and of failures that the kit survives. `console.error` by default. */
  onError?: (error: unknown) => void;
}

interface Tenant {
  id: string;
  slug: string;
  name: string;
}

export interface TenantResults<T> {
  done: { tenant: Tenant; value: T }[];
  failed: { tenant: Tenant; error: unknown }[];
}

export type Work<Tx, T> = (scope: Scope<Tx>) => T | PromiseLike<T>;

/** Dresses a transaction that is open as an ORM's own. The ORM never sees the credential, so it cannot log it. */
export type Adapter<Tx> = <T>(client: Queryable, use: (tx: Tx) => Promise<T>) => Promise<T>;

/** How much longer than its wait a replica may take to connect and answer. */
const replicaGraceMs = 2000;

/** Runs work in transactions that see one tenant. */
export class Database<Tx> {
  readonly #adapter: Adapter<Tx>;
  readonly #primary: Server;
  readonly #replica: Server | undefined;
  readonly #replicaWaitMs: number;
  readonly #timeoutMs: number;
  readonly #thenReset: string;
  readonly #report: (error: unknown) => void;

  constructor(options: DatabaseOptions, adapter: Adapter<Tx>) {
    this.#adapter = adapter;
    this.#report = options.onError ?? ((error) => console.error("partywall:", error));
    this.#primary = new Server(options.pool, this.#report);
    this.#replica = options.replica && new Server(options.replica, this.#report);
    this.#replicaWaitMs = milliseconds("replicaWaitMs", options.replicaWaitMs ?? 100, 0);
    this.#timeoutMs = milliseconds("timeoutMs", options.timeoutMs ?? 10_000, 1);
    this.#thenReset = options.reset ? "; SELECT partywall.reset_session()" : "";
  }

  /** Runs `work` as the caller, if the rule admits them. It commits when `work` returns, and rolls back if it throws. */
  async run<T>(caller: Caller, rule: Rule, work: Work<Tx, T>): Promise<T> {
    const door = { call: "partywall.enter($1, $2, $3)", values: argumentsOf(caller) };
    return this.#transact(door, rule, work, requestIdOf(caller.requestId), caller.signal);
  }

  /** Runs `work` in one tenant with no user, and with every permission. The pool must be the jobs login's. */
  async asSystem<T>(tenantId: string, work: Work<Tx, T>, mode: Mode = {}): Promise<T> {
    const id = uuid(tenantId);
    if (!id) throw new TypeError(`asSystem needs a tenant's id, a UUID, and was given ${JSON.stringify(tenantId)}`);
    return this.#transact({ call: "partywall.enter_as_system($1)", values: [id] }, mode, work, null);
  }

  /** Runs {@link asSystem} for each active tenant in turn. A failure stops no other tenant; it is returned, and goes to `onError`. */
  async forEachTenant<T>(
    work: (scope: Scope<Tx>, tenant: Tenant) => T | PromiseLike<T>,
    mode: Mode = {},
  ): Promise<TenantResults<T>> {
    const [tenants = "null"] = await this.#askPrimary("SELECT pg_catalog.json_agg(t) FROM partywall.app_tenants() t").catch(
      (cause: unknown) => {
        const refused = refusal(cause) ?? sqlstate(cause) === "42501";
        throw refused ? new Error("Only the jobs login can list the tenants. Connect with JOBS_DATABASE_URL", { cause }) : cause;
      },
    );
    const results: TenantResults<T> = { done: [], failed: [] };
    for (const tenant of (JSON.parse(tenants) as Tenant[] | null) ?? []) {
      try {
        results.done.push({ tenant, value: await this.asSystem(tenant.id, (scope) => work(scope, tenant), mode) });
      } catch (error) {
        results.failed.push({ tenant, error });
        this.#report(new Error(`The job failed for the tenant ${tenant.slug}`, { cause: error }));
      }
    }
    return results;
  }

  async #transact<T>(door: Door, rule: Rule, work: Work<Tx, T>, requestId: string | null, signal?: AbortSignal): Promise<T> {
    checkRule(rule);
    const [connection, entry] = (await this.#openReplica(door, rule)) ?? (await this.#openPrimary(door, rule));
    try {
      const { handle } = connection;
      const value = await unlessAborted(signal, () =>
        this.#adapter(handle, async (tx) => work(newScope(tx, handle, entry, requestId))),
      );
      await connection.commit();
      return value;
    } catch (error) {
      const { failure } = connection;
      const sound = await connection.rollback(error);
      if (error instanceof PartywallError || !failure || !stemsFrom(error, failure)) throw error;
      if (!sound) throw this.#unavailable(failure);
      if (sqlstate(failure) !== "42501") throw refusal(failure) ?? error;
      // A missing grant has this SQLSTATE too, and only the log can tell the two apart.
      this.#report(failure);
      throw new PartywallError("FORBIDDEN", "You may not do this to that row", { cause: error });
    }
  }

  #openPrimary(door: Door, rule: Rule): Promise<[Connection, Entry]> {
    return this.#onPrimary(async (client) => {
      // The reset comes too late to undo a default of read-only that the last user left.
      await client.query(beginFor(rule) + (this.#thenReset && ` READ WRITE${this.#thenReset}`)).catch((error: unknown) => {
        throw sqlstate(error) === "0A000" ? onStandby() : error;
      });
      return enter(client, door, rule, false);
    });
  }

  /** Uses the replica only once it has replayed all that the primary has committed, so that it knows of every revocation. */
  async #openReplica(door: Door, rule: Rule): Promise<[Connection, Entry] | undefined> {
    if (!this.#replica || !rule.readOnly || rule.isolation === "serializable") return undefined;
    const [position] = await this.#askPrimary("SELECT partywall.primary_position()").catch((error: unknown) => {
      throw sqlstate(error) ? this.#unavailable(error) : error;
    });
    try {
      const [connection, entry] = await this.#replica.open(this.#replicaWaitMs + replicaGraceMs, async (client) => {
        await client.query(`${beginFor(rule)} READ ONLY${this.#thenReset}`);
        const [caughtUp] = await ask(client, "SELECT partywall.await_position($1, $2)", [position, this.#replicaWaitMs]);
        // The chain gives a new snapshot on the same server, even behind a pooler.
        await client.query(caughtUp === "t" ? "COMMIT AND CHAIN" : "ROLLBACK");
        return caughtUp === "t" ? enter(client, door, rule, true) : undefined;
      });
      if (entry) return [connection, entry];
      connection.release();
    } catch (cause) {
      if (cause instanceof PartywallError) throw cause;
      this.#report(new Error("The replica failed, so the read goes to the primary", { cause }));
    }
    return undefined;
  }

  async #askPrimary(text: string): Promise<(string | undefined)[]> {
    const [connection, row] = await this.#onPrimary((client) => ask(client, text));
    connection.release();
    return row;
  }

  #onPrimary<T>(prepare: (client: Queryable) => Promise<T>): Promise<[Connection, T]> {
    return this.#primary.open(this.#timeoutMs, prepare).catch((error: unknown) => {
      throw error instanceof Outage ? this.#unavailable(error) : error;
    });
  }

  #unavailable(cause: unknown): PartywallError {
    this.#report(cause);
    return new PartywallError("UNAVAILABLE", "The database is unavailable", { cause });
  }
}

function milliseconds(name: string, value: number, least: number): number {
  if (Number.isInteger(value) && value >= least && value <= 3_600_000) return value;
  throw new RangeError(`${name} must be a whole number of milliseconds from ${least} to 3600000, and is ${value}`);
}

/** Stops waiting for work that nobody wants any more, so that a handler which hangs cannot keep a connection. */
function unlessAborted<T>(signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
  if (!signal) return work();
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    const stop = () => reject(signal.reason as Error);
    signal.addEventListener("abort", stop, { once: true });
    work()
      .then(resolve, reject)
      .finally(() => signal.removeEventListener("abort", stop));
  });
}
