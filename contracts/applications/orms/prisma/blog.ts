// Writes a post through the kit, and prints all that the tenant has: blog.ts TOKEN TENANT NAME
import { prismaDatabase } from "@partywall/kit/prisma";
import pg from "pg";
import { PrismaClient } from "./generated/client";

const [token = "", tenantId = "", name = ""] = process.argv.slice(2);
const email = "sam@example.test";

const pool = new pg.Pool({ connectionString: process.env.STRICT_APP_DATABASE_URL });
const db = prismaDatabase({ pool }, (adapter) => new PrismaClient({ adapter }));

const posts = await db.run({ token, tenantId }, {}, async ({ tx, access }) => {
  const key = { tenantId: access.tenant_id, email };
  const author = await tx.author.upsert({ where: { tenantId_email: key }, create: { ...key, name }, update: { name } });
  await tx.post.create({ data: { authorId: author.id, title: `by ${name}` } });
  return tx.post.findMany({ include: { author: true }, orderBy: { id: "asc" } });
});

await pool.end();
console.log(posts[0]?.author?.tenantId, JSON.stringify(posts.map((post) => [post.title, post.author?.name])));
