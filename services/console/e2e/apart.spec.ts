import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { build, preview } from "vite";
import { expect, heading, link, menu, rows, submit, test } from "./fixtures";
import { startStack } from "./stack";
import { PASSWORD } from "./world";

test("a console that is hosted apart stays signed in when its access token expires", async ({ page }, { outputDir }) => {
  mkdirSync(outputDir, { recursive: true });
  const config = { root: join(import.meta.dirname, ".."), logLevel: "error", build: { outDir: outputDir } } as const;
  const host = await preview({ ...config, preview: { host: "127.0.0.1", port: 0 } });
  const origin = host.resolvedUrls?.local[0] ?? "";
  const stack = await startStack("dev", { CORS_ORIGINS: origin, ACCESS_TOKEN_TTL_SECONDS: "3" });
  try {
    await build({ ...config, define: { "import.meta.env.VITE_API_BASE_URL": JSON.stringify(stack.url) } });
    await page.goto(origin);
    await submit(page, "Create tenant and account", { "Tenant name": "Apart", Email: "first@example.test", Password: PASSWORD });
    await expect(heading(page)).toHaveText("Apart");

    const [asked] = await Promise.all([page.waitForRequest(`${stack.url}/authz/context`), page.reload()]);
    await expect.poll(async () => (await page.request.get(asked.url(), { headers: asked.headers() })).status()).toBe(401);
    await link(menu(page), "Members").click();
    await expect(rows(page)).toHaveText([/first@example.test/]);
  } finally {
    await Promise.all([stack.stop(), host.close()]);
  }
});
