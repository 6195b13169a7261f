import { prismaDatabase } from "@partywall/kit/prisma";
import { type Prisma, PrismaClient } from "./generated/client.js";
import { first, type Store } from "./store.js";

export const store: Store<Prisma.TransactionClient> = {
  open: (options, log) =>
    prismaDatabase(options, (adapter) => {
      // Every test would fail if the kit left Prisma's timeout in force.
      const prisma = new PrismaClient({ adapter, log: [{ emit: "event", level: "query" }], transactionOptions: { timeout: 1 } });
      prisma.$on("query", ({ query, params }) => log(query, params));
      return prisma;
    }),
  bodies: async (tx) => (await tx.note.findMany()).map(({ body }) => body),
  insert: async (tx, projectId, body) => (await tx.note.create({ data: { projectId, body } })).id,
  sql: async (tx, text) => first(await tx.$queryRawUnsafe<object[]>(text)),
};
