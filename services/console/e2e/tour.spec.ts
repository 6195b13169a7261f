import { button, expect, heading, inspect, link, menu, openAs, rows, test } from "./fixtures";
import { demoUser } from "./world";

// Each entry of the menu, with the links to follow from it in turn. An empty name is the first row's link.
const tour: Record<string, string[]> = {
  Overview: [],
  Members: ["Pending invitations", "Members", ""],
  Roles: ["Matrix", "Billing"],
  Projects: [""],
  "Service accounts": [""],
  Webhooks: [],
  "Audit log": [],
  Diagnostics: [],
  Settings: [],
  "All tenants": [""],
  "All users": [""],
  "Platform log": [],
  "Your account": ["Sign-ins"],
};

const looks = {
  light: { colorScheme: "light", viewport: { width: 1280, height: 800 } },
  "dark-phone": { colorScheme: "dark", viewport: { width: 360, height: 740 } },
} as const;

for (const [look, options] of Object.entries(looks)) {
  test.describe(look, () => {
    test.use(options);
    test("every page of the demo is accessible and fits the screen", async ({ page }) => {
      test.slow();
      await openAs(page, demoUser("owner"), "/app");
      await button(page, "Open Acme Freight").click();
      const main = page.getByRole("main");
      const seen = new Set<string>();
      const check = async (name: string) => {
        await expect(heading(page)).toBeVisible();
        await expect(page.getByText("Loading…")).toHaveCount(0);
        await expect(page.getByRole("alert")).toHaveCount(0);
        if (!seen.has(page.url())) await inspect(page, `${look}-${name.toLowerCase().replaceAll(" ", "-")}`);
        seen.add(page.url());
      };
      for (const [section, steps] of Object.entries(tour)) {
        if (look === "dark-phone") await button(page, "Menu").click();
        await menu(page).getByRole("link", { name: section }).click();
        await check(section);
        for (const step of steps) {
          await (step ? link(main, step) : rows(page).getByRole("link").first()).click();
          await check(`${section} ${step || "detail"}`);
        }
      }
    });
  });
}
