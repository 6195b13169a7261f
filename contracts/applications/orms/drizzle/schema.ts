import { sql } from "drizzle-orm";
import { index, integer, pgTable, serial, text, unique, uuid } from "drizzle-orm/pg-core";

const tenantId = () => uuid("tenant_id").notNull().default(sql`nullif(current_setting('app.tenant_id', true), '')::uuid`);

export const authors = pgTable(
  "authors",
  {
    id: serial().primaryKey(),
    tenantId: tenantId(),
    email: text().notNull(),
    name: text().notNull(),
  },
  (table) => [unique("authors_email_unique").on(table.tenantId, table.email)],
);

export const posts = pgTable(
  "posts",
  {
    id: serial().primaryKey(),
    authorId: integer("author_id")
      .notNull()
      .references(() => authors.id, { onDelete: "cascade" }),
    title: text().notNull(),
  },
  (table) => [index().on(table.title)],
);
