// Does one thing with no kit and no tenant_id, and prints the result: plain.ts ACTION USER TENANT NAME
import type { Prisma } from "./generated/client";
import { inTenant, prisma } from "./tenant";

const [action = "", userId = "", tenantId = "", name = ""] = process.argv.slice(2);
const email = "sam@example.test";
const label = "news";

const actions: Record<string, (tx: Prisma.TransactionClient) => Promise<unknown>> = {
  async write(tx) {
    await tx.tag.upsert({ where: { label, AND: [] }, create: { label }, update: { label } });
    const { id } = await tx.author.findFirstOrThrow({ where: { email } });
    await tx.author.upsert({ where: { id }, create: { id, email, name: "twice" }, update: { name } });
    const tags = { connectOrCreate: { where: { label }, create: { label } } };
    await tx.post.create({ data: { title: `by ${name}`, author: { connect: { id } }, tags } });
    const posts = await tx.post.findMany({ include: { author: true, tags: true }, orderBy: { id: "asc" } });
    return posts.map((post) => [post.title, post.author?.name, ...post.tags.map((tag) => tag.label)]);
  },
  upsertByLabel: (tx) => tx.tag.upsert({ where: { label }, create: { label }, update: { label } }),
  queryVoid: (tx) => tx.$queryRaw`SELECT partywall.set_app_context(${userId}::uuid, ${tenantId}::uuid)`,
};

const work = actions[action];
if (!work) throw new Error(`no such action: ${action}`);
console.log(JSON.stringify(await inTenant(userId, tenantId, work).finally(() => prisma.$disconnect())));
