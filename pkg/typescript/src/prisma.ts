import { EventEmitter } from "node:events";
import { PrismaPg } from "@prisma/adapter-pg";
import type pg from "pg";
import type { Queryable } from "./connection.js";
import { Database, type DatabaseOptions } from "./database.js";

interface RawTransaction {
  $executeRawUnsafe(query: string): PromiseLike<number>;
}

interface Client<Tx> {
  $transaction<T>(work: (tx: Tx) => Promise<T>, options?: { maxWait?: number; timeout?: number }): Promise<T>;
}

/** A scope's connection, which stays on loan to Prisma until the work has ended. */
interface Loan {
  client: Queryable;
  ended: boolean;
}

// Prisma would end a transaction after five seconds. The kit ends it instead.
const forever = { maxWait: 2 ** 31 - 1, timeout: 2 ** 31 - 1 };

/**
 * Scopes whose `tx` is a Prisma interactive transaction. `newClient` is called once, and must use the adapter that it is given:
 * `(adapter) => new PrismaClient({ adapter })`. `schema` is PostgreSQL's schema for models that name none.
 */
export function prismaDatabase<Tx extends RawTransaction>(
  options: DatabaseOptions,
  newClient: (adapter: PrismaPg) => Client<Tx>,
  { schema }: { schema?: string } = {},
): Database<Tx> {
  const waiting = new Map<string, Loan>();
  const prisma = newClient(new InScope(waiting, schema));
  return new Database(options, (client, use) =>
    prisma.$transaction(async (tx) => {
      // Prisma has no way to say which connection a transaction is to use. So its first statement is a ticket, which no server sees.
      const ticket = `SELECT 'partywall scope ${crypto.randomUUID()}'`;
      const loan = { client, ended: false };
      waiting.set(ticket, loan);
      try {
        await tx.$executeRawUnsafe(ticket);
        if (waiting.has(ticket)) throw new TypeError("The PrismaClient must use the adapter that prismaDatabase gives it");
        return await use(tx);
      } finally {
        waiting.delete(ticket);
        loan.ended = true;
      }
    }, forever),
  );
}

/** Prisma's adapter for node-postgres, with a pool that never connects and lends out the scopes' connections instead. */
class InScope extends PrismaPg {
  readonly #waiting: Map<string, Loan>;

  constructor(waiting: Map<string, Loan>, schema: string | undefined) {
    super({}, { schema });
    this.#waiting = waiting;
  }

  override async connect() {
    const adapter = await super.connect();
    Object.assign(adapter.underlyingDriver(), { query: outsideScope, connect: () => Promise.resolve(borrower(this.#waiting)) });
    return adapter;
  }
}

/** What one Prisma transaction takes for its connection. */
function borrower(waiting: Map<string, Loan>) {
  let loan: Loan | undefined;
  const query = (config: pg.QueryConfig, values?: unknown[]) => {
    if (loan && !loan.ended) return loan.client.query(config, values);
    // Prisma may add a comment to any statement.
    const text = config.text.replace(/\s*\/\*.*$/s, "");
    if (!loan && waiting.has(text)) {
      loan = waiting.get(text);
      waiting.delete(text);
    } else if (!["BEGIN", "COMMIT", "ROLLBACK"].includes(text)) {
      return outsideScope();
    }
    return Promise.resolve({ fields: [], rows: [], rowCount: 0 });
  };
  return Object.assign(new EventEmitter(), { query, release: () => undefined });
}

function outsideScope(): Promise<never> {
  return Promise.reject(
    new Error("This PrismaClient works only through a scope's tx, while the scope lasts. An isolation level goes in the rule"),
  );
}
