import { act, button, expect, field, heading, inspect, link, menu, openAs, rows, signIn, submit, test } from "./fixtures";
import { newEmail, PASSWORD } from "./world";
import type { Page } from "@playwright/test";

/** Has the server refuse the token of the next request for projects, as it refuses one that has expired. */
async function spoilToken(page: Page) {
  await page.route(
    "/projects",
    (route) => route.continue({ headers: { ...route.request().headers(), authorization: "Bearer no.longer.valid" } }),
    { times: 1 },
  );
}

test("a refused access token is renewed, and the change goes through", async ({ page, tenant }) => {
  await openAs(page, tenant.owner, "/app/projects");
  await expect(rows(page)).toHaveCount(1);
  await spoilToken(page);
  const renewed = page.waitForResponse("/auth/refresh");
  await act(page, "New project", "Create project", { Name: "Apollo" });
  expect((await renewed).status()).toBe(200);
  await expect(rows(page, "Apollo")).toHaveCount(1);
});

test("a change is never sent again as whoever has signed in since", async ({ page, tenant }) => {
  const admin = await tenant.add("Admin");
  await openAs(page, tenant.owner, "/app/projects");
  await expect(rows(page)).toHaveCount(1);
  await page.request.post("/auth/login", {
    headers: { "X-Refresh-Cookie": "true" },
    data: { email: admin.email, password: PASSWORD },
  });
  await spoilToken(page);
  await act(page, "New project", "Create project", { Name: "Apollo" });
  await expect(menu(page)).toContainText(admin.email);
  await expect(rows(page)).toHaveCount(1);
  expect((await tenant.send("GET /projects")).items).toHaveLength(1);
});

test("a sign-in that has ended leads to the sign-in page and back", async ({ page, tenant }) => {
  await openAs(page, tenant.owner, "/app/members");
  await expect(rows(page)).toHaveCount(1);
  await tenant.send("POST /auth/password", { current_password: PASSWORD, new_password: "changed elsewhere" });
  await link(menu(page), "Roles").click();
  await expect(page.getByText("Your sign-in has ended")).toBeVisible();
  await signIn(page, { ...tenant.owner, password: "changed elsewhere" });
  await expect(heading(page)).toHaveText("Roles");
});

test("rights that are lost while a page is open leave it step by step", async ({ page, tenant }) => {
  const admin = await tenant.add("Admin");
  const demote = async (role: string) => tenant.send(`PATCH /members/${admin.id}`, { role_ids: [await tenant.roleId(role)] });
  await tenant.send("POST /roles", { name: "Reader", permission_codes: ["members:read", "roles:read", "tenants:read"] });
  await openAs(page, admin, "/app/members");
  await button(page, "Invite").click();
  await field(page, "Role").selectOption("Member");

  await demote("Reader");
  await submit(page, "Send invitation", { Email: newEmail() });
  await expect(page.getByRole("alert")).toHaveText("You need the permission members:write.");
  await page.keyboard.press("Escape");
  await expect(button(page, "Invite")).toBeHidden();

  await demote("Member");
  await button(page, "Email").click();
  await expect(page.getByText("This page needs the permission members:read")).toBeVisible();
  await expect(link(menu(page), "Members")).toBeHidden();
  await inspect(page, "no-access");

  await tenant.send(`DELETE /members/${admin.id}`);
  await link(menu(page), "Projects").click();
  await expect(page.getByText(`You are no longer a member of ${tenant.name}.`)).toBeVisible();
  await expect(page.getByText("You do not belong to a tenant yet")).toBeVisible();
});

test("an outage is an error with a retry, and signs nobody out", async ({ page, tenant }) => {
  await page.route("/auth/refresh", (route) => route.abort(), { times: 1 });
  await page.route(/\d\/members\?/, (route) => route.fulfill({ status: 502, body: "<h1>Bad gateway</h1>" }), { times: 1 });
  await openAs(page, tenant.owner, "/app/members");
  await expect(page.getByRole("alert")).toContainText("cannot be reached");
  await button(page, "Try again").click();
  await expect(page.getByRole("alert")).toContainText("status 502");
  await inspect(page, "list-error");
  await button(page, "Try again").click();
  await expect(rows(page)).toHaveCount(1);

  await page.goto("/app/members?cursor=nonsense");
  await button(page, "Show all members").click();
  await expect(rows(page)).toHaveCount(1);
  await page.goto(`/app/members/${tenant.id}`);
  await expect(page.getByRole("alert")).toContainText("No such member");
});

test("markup in names is shown as text", async ({ page, tenant }) => {
  const name = `<img src=x onerror=alert(1)><b>${"bold".repeat(20)}</b> 100%20`;
  await tenant.send("PATCH /tenant", { name });
  await tenant.send("PATCH /auth/me", { first_name: name });
  await tenant.send("POST /projects", { name, slug: "markup" });
  await tenant.send("POST /service-accounts", { name, role_id: (await tenant.send("POST /roles", { name })).id });
  await openAs(page, tenant.owner, "/app");
  for (const section of ["Overview", "Members", "Projects", "Service accounts", "Audit log", "Roles"]) {
    await link(menu(page), section).click();
    await expect(page.getByRole("main").getByText(name).last()).toBeVisible();
    await expect(page.locator("main img, b")).toHaveCount(0);
  }
  await field(page, "Search roles").fill("100%20");
  await expect(rows(page)).toHaveCount(1);
  await page.setViewportSize({ width: 360, height: 740 });
  await inspect(page, "long-names");
});
