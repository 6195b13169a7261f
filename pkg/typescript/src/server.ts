import type pg from "pg";
import { ask, Connection, type Queryable } from "./connection.js";
import { sqlstate } from "./sqlstate.js";

/** No connection could be had, or it broke or fell silent. */
export class Outage extends Error {}

/** A pool, with the checks that come before any work on it. */
export class Server {
  readonly #pool: pg.Pool;
  #vetted = false;

  constructor(pool: pg.Pool, onError: (error: unknown) => void) {
    if (typeof (pool as Partial<pg.Pool> | undefined)?.totalCount !== "number") {
      throw new TypeError(
        "The kit needs a pg.Pool, such as new pg.Pool({ connectionString: process.env.STRICT_APP_DATABASE_URL })",
      );
    }
    // With no listener, the loss of an idle connection ends the process. pg hangs the client, password and all, on the error.
    this.#pool = pool.on("error", (error) => onError(new Outage(`An idle database connection was lost: ${error.message}`)));
  }

  /** Borrows a connection and prepares it within `patience` milliseconds. On success it is the caller's to give back. */
  async open<T>(patience: number, prepare: (client: Queryable) => Promise<T>): Promise<[Connection, T]> {
    let timer: NodeJS.Timeout | undefined;
    const late = new Outage(`The database gave no connection or no answer within ${patience} ms`);
    const deadline = new Promise<never>((_, reject) => (timer = setTimeout(reject, patience, late)));
    const borrowing = this.#pool.connect().then(
      (client) => new Connection(client),
      (cause: unknown) => Promise.reject(new Outage("Cannot connect to the database", { cause })),
    );
    let connection: Connection | undefined;
    try {
      connection = await Promise.race([borrowing, deadline]);
      const { handle } = connection;
      return [connection, await Promise.race([this.#vet(handle).then(() => prepare(handle)), deadline])];
    } catch (error) {
      if (!connection) {
        borrowing.then(
          (unwanted) => unwanted.release(),
          () => undefined,
        );
        throw error;
      }
      const reusable = !(error instanceof Outage) && (await Promise.race([connection.rollback(), deadline.catch(() => false)]));
      if (reusable) throw error;
      connection.release(true);
      throw error instanceof Outage ? error : new Outage("The connection to the database broke", { cause: error });
    } finally {
      clearTimeout(timer);
    }
  }

  async #vet(client: Queryable): Promise<void> {
    if (this.#vetted) return;
    const advice = "Connect with STRICT_APP_DATABASE_URL, or for jobs with JOBS_DATABASE_URL";
    const [kind, login = ""] = await ask(client, "SELECT partywall.login_kind(), session_user").catch((cause: unknown) => {
      switch (sqlstate(cause)) {
        case "42501":
          throw new Error(`The database login is not in partywall_app. ${advice}`, { cause });
        case "3F000":
        case "42883":
          throw new Error("This database lacks Partywall's schema, or has an old one. Run `partywall migrate up`", { cause });
        default:
          throw cause;
      }
    });
    if (kind === "privileged")
      throw new Error(`The database login ${login} is privileged, so it can get past row-level security. ${advice}`);
    this.#vetted = true;
  }
}
