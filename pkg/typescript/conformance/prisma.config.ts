import { PrismaPg } from "@prisma/adapter-pg";
import { defineConfig } from "prisma/config";

// This engine comes inside the npm package, so `prisma generate` downloads nothing. It connects to nothing either.
export default defineConfig({
  experimental: { adapter: true },
  engine: "js",
  schema: "schema.prisma",
  adapter: () => Promise.resolve(new PrismaPg({})),
});
