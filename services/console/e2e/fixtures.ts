import { join } from "node:path";
import { AxeBuilder } from "@axe-core/playwright";
import { test as base, expect, type Locator, type Page } from "@playwright/test";
import { newTenant, setting, type Person, type Tenant } from "./world";

export { expect };

export const test = base.extend<{ tenant: Tenant }>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  baseURL: ({}, use) => use(setting("PARTYWALL_URL")),
  // eslint-disable-next-line no-empty-pattern -- As above.
  tenant: async ({}, use) => use(await newTenant()),
  // Every test also fails on an exception, a breach of the policy or a request to another host.
  page: async ({ page }, use) => {
    const faults: string[] = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => /Content.Security.Policy|Trusted/.test(message.text()) && faults.push(message.text()));
    page.on("request", (request) => !/^((blob:)?http:\/\/127\.0\.0\.1:|data:)/.test(request.url()) && faults.push(request.url()));
    await use(page);
    expect(faults).toEqual([]);
  },
});

type Scope = Page | Locator;

export const button = (scope: Scope, name: string) => scope.getByRole("button", { name, exact: true });
export const link = (scope: Scope, name: string) => scope.getByRole("link", { name, exact: true });
export const field = (scope: Scope, label: string) => scope.getByLabel(label, { exact: true });
export const heading = (page: Page) => page.getByRole("heading", { level: 1 });
export const menu = (page: Page) => page.getByRole("navigation", { name: "Main" });
export const rows = (page: Page, hasText?: string) => page.locator("main tbody tr").filter({ hasText });

/** Gives the browser the person's cookie, and opens a page. */
export async function openAs(page: Page, { email, password }: Person, path: string) {
  await expect(
    await page.request.post("/auth/login", { headers: { "X-Refresh-Cookie": "true" }, data: { email, password } }),
  ).toBeOK();
  await page.goto(path);
}

/** Fills fields by their labels, and presses a button. */
export async function submit(scope: Scope, name: string, values: Record<string, string> = {}) {
  for (const [label, value] of Object.entries(values)) {
    const control = field(scope, label);
    await ((await control.evaluate((element) => element.tagName)) === "SELECT"
      ? control.selectOption(value)
      : control.fill(value));
  }
  await button(scope, name).click();
}

/** Opens a dialog, submits it and waits for it to close. */
export async function act(page: Page, opener: string, name: string, values: Record<string, string> = {}) {
  await button(page, opener).click();
  await submit(page.getByRole("dialog"), name, values);
  await expect(page.locator("dialog form")).toBeHidden();
}

export const signIn = (page: Page, { email, password }: Person) => submit(page, "Sign in", { Email: email, Password: password });

/** Checks what is on screen with axe and for overflow. With SCREENSHOTS naming a folder, it saves a picture there. */
export async function inspect(page: Page, name: string) {
  await expect(page.getByText("Loading…")).toHaveCount(0);
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
  const { violations } = await new AxeBuilder({ page })
    .setLegacyMode()
    .options({ resultTypes: ["violations"] })
    .analyze();
  expect
    .soft(
      violations.map(({ id, nodes }) => `${id}: ${nodes[0]?.html ?? ""}`),
      name,
    )
    .toEqual([]);
  expect
    .soft(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth), `${name} is too wide`)
    .toBeLessThanOrEqual(0);
}
