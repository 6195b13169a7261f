// Writes a post with no kit and no tenant_id, and prints all that the tenant has: plain.ts USER TENANT NAME
import { eq, sql } from "drizzle-orm";
import { authors, posts } from "./schema";
import { db, inTenant } from "./tenant";

const [userId = "", tenantId = "", name = ""] = process.argv.slice(2);
const email = "sam@example.test";

const found = await inTenant(userId, tenantId, async (tx) => {
  await tx.execute(sql`INSERT INTO ${authors} (email, name) VALUES (${email}, ${name})
    ON CONFLICT ON CONSTRAINT authors_email_unique DO UPDATE SET name = excluded.name`);
  for (const author of await tx.select().from(authors)) {
    await tx.insert(posts).values({ authorId: author.id, title: `by ${name}` });
  }
  return tx.select().from(posts).innerJoin(authors, eq(posts.authorId, authors.id)).orderBy(posts.id);
}).finally(() => db.$client.end());
console.log(JSON.stringify(found.map((row) => [row.posts.title, row.authors.name])));
