import type pg from "pg";
import { sqlstate } from "./sqlstate.js";

/** The part of node-postgres's client that a scope lends out. */
export type Queryable = Pick<pg.ClientBase, "query">;

const asText = { getTypeParser: () => (text: string) => text };

/**
 * Runs a statement of the kit's own, and returns its first row as text, whatever parsers the application has set.
 * The statement has no name, because injected SQL could replace a named one.
 */
export async function ask(client: Queryable, text: string, values: unknown[] = []): Promise<string[]> {
  const { rows } = await client.query<string[]>({ text, values, rowMode: "array", types: asText });
  return rows[0] ?? [];
}

/** A client on loan from a pool, for one transaction. */
export class Connection {
  /** The last error of a statement sent through {@link handle}. */
  failure: unknown;
  readonly #client: pg.PoolClient;
  #state: "open" | "committing" | "closed" = "open";
  #released = false;
  #reason: unknown;
  #queue: Promise<unknown> = Promise.resolve();
  // A borrowed client has no listener, so a server that goes away between two statements would end the process.
  readonly #onError = (error: Error) => (this.failure ??= error);

  constructor(client: pg.PoolClient) {
    this.#client = client.on("error", this.#onError);
  }

  /** All that the application gets. It stops working before the client can serve anyone else. */
  readonly handle = {
    query: (query: string | pg.QueryConfig, ...rest: unknown[]) => {
      if ([query, ...rest].some(isBeyondControl)) {
        throw new TypeError(
          "A scope takes no callback and no cursor object. Await the query, and read a long result with DECLARE and FETCH",
        );
      }
      if (this.#state !== "open") return Promise.reject(this.#ended());
      const result = this.#queue.then(() => this.#send(query, rest[0] as unknown[] | undefined));
      this.#queue = result.catch(() => undefined);
      // A promise of its own, so that Node still reports a failure that nobody awaits.
      return result.then();
    },
  };

  async #send(query: string | pg.QueryConfig, values: unknown[] | undefined): Promise<pg.QueryResult> {
    if (this.#state === "closed") throw this.#ended();
    try {
      return await this.#client.query(query, values);
    } catch (error) {
      if (!isEcho(error)) this.failure = error;
      throw error;
    }
  }

  /** Commits after the statements that are waiting. After a failure, {@link rollback} is still due. */
  async commit(): Promise<void> {
    this.#state = "committing";
    await this.#queue;
    try {
      // COMMIT alone reports success if the transaction has failed, or has been ended already. SAVEPOINT does not.
      await this.#client.query("SAVEPOINT partywall; COMMIT");
    } catch (error) {
      if (isEcho(error)) {
        throw new Error(
          "Nothing was committed: a statement failed, and its error was caught. Use a savepoint to go on after one",
          {
            cause: this.failure,
          },
        );
      }
      if (sqlstate(error) === "25P01") {
        throw new Error("The work ended its scope's transaction by itself. Leave COMMIT and ROLLBACK to the kit", {
          cause: error,
        });
      }
      throw (this.failure = error);
    }
    this.release();
  }

  /** Rolls back after the statement that is running. Returns false if the connection is broken. */
  async rollback(reason?: unknown): Promise<boolean> {
    this.#reason = reason;
    this.#state = "closed";
    await this.#queue;
    const sound =
      !this.#released &&
      (await this.#client.query("ROLLBACK").then(
        () => true,
        () => false,
      ));
    this.release(!sound);
    return sound;
  }

  release(destroy = false): void {
    this.#state = "closed";
    if (this.#released) return;
    this.#released = true;
    this.#client.release(destroy);
    this.#client.off("error", this.#onError);
  }

  #ended(): Error {
    const message = "This scope's transaction has ended. Await every query before the handler returns or begins to stream";
    return new Error(message, { cause: this.#reason });
  }
}

/** 25P02 says only that an earlier statement failed. */
function isEcho(error: unknown): boolean {
  return sqlstate(error) === "25P02";
}

/** A cursor talks to the connection directly, and would go on after its scope. A callback hides when a statement ends. */
function isBeyondControl(argument: unknown): boolean {
  if (typeof argument === "object" && argument !== null) return "submit" in argument || "callback" in argument;
  return typeof argument === "function";
}
