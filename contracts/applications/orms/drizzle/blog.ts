// Writes a post through the kit, and prints all that the tenant has: blog.ts TOKEN TENANT NAME
import { drizzleDatabase } from "@partywall/kit/drizzle";
import { eq } from "drizzle-orm";
import pg from "pg";
import { authors, posts } from "./schema";

const [token = "", tenantId = "", name = ""] = process.argv.slice(2);
const email = "sam@example.test";

const pool = new pg.Pool({ connectionString: process.env.STRICT_APP_DATABASE_URL });
const db = drizzleDatabase({ pool });

const found = await db.run({ token, tenantId }, {}, async ({ tx }) => {
  const saved = await tx
    .insert(authors)
    .values({ email, name })
    .onConflictDoUpdate({ target: [authors.tenantId, authors.email], set: { name } })
    .returning();
  await tx.insert(posts).values(saved.map((author) => ({ authorId: author.id, title: `by ${name}` })));
  return tx.select().from(posts).innerJoin(authors, eq(posts.authorId, authors.id)).orderBy(posts.id);
});

await pool.end();
console.log(found[0]?.authors.tenantId, JSON.stringify(found.map((row) => [row.posts.title, row.authors.name])));
