import { button, expect, field, heading, inspect, link, menu, openAs, rows, signIn, submit, test } from "./fixtures";
import { startStack } from "./stack";
import { mailedLink, newEmail, newTenant, PASSWORD } from "./world";

test("the first run makes a tenant and its Owner, once", async ({ page }) => {
  const stack = await startStack("dev", { BOOTSTRAP_TOKEN: "a-token-for-the-first-run" });
  try {
    await page.goto(stack.url);
    await expect(heading(page)).toHaveText("Set up Partywall");
    await submit(page, "Create tenant and account", {
      "Tenant name": "Café Nord",
      Email: "first@example.test",
      Password: PASSWORD,
      "Bootstrap token": "wrong",
    });
    await expect(field(page, "Bootstrap token")).toHaveAttribute("aria-invalid", "true");
    await expect(field(page, "Slug")).toHaveValue("cafe-nord");
    await inspect(page, "first-run");
    await submit(page, "Create tenant and account", { "Bootstrap token": "a-token-for-the-first-run" });
    await expect(heading(page)).toHaveText("Café Nord");
    await expect(link(page, "All tenants")).toBeVisible();

    await button(page, "Sign out").click();
    await expect(heading(page)).toHaveText("Sign in");
    await expect(link(page, "Create an account")).toBeHidden();
  } finally {
    await stack.stop();
  }
});

test("a visitor signs in, comes back to their page, and leaves no token for scripts", async ({ page, context, tenant }) => {
  await page.goto("/app/roles?q=own");
  await expect(page).toHaveURL(/\/login\?/);
  await signIn(page, { ...tenant.owner, password: "not the password" });
  await expect(page.getByRole("alert")).toHaveText("The email or the password is wrong.");
  await inspect(page, "login");
  await signIn(page, tenant.owner);
  await expect(page).toHaveURL("/app/roles?q=own");
  await page.reload();
  await expect(rows(page)).toHaveCount(1);

  expect(await context.cookies()).toMatchObject([{ httpOnly: true, sameSite: "Strict" }]);
  expect(await page.evaluate(() => JSON.stringify([localStorage, sessionStorage, document.cookie]))).not.toContain("eyJ");
  expect((await page.request.post("/auth/refresh", { data: {} })).ok(), "the cookie alone is not enough").toBe(false);

  await button(page, "Sign out").click();
  await expect(page).toHaveURL("/login");
  expect(await context.cookies()).toEqual([]);
});

test("signing in never leads away from the console", async ({ page, tenant }) => {
  await openAs(page, tenant.owner, "/login?next=//127.0.0.1:1/app");
  await expect(page).toHaveURL("/app");
});

test("a forgotten password is reset by a link that works once", async ({ page, tenant }) => {
  await page.goto("/login");
  await link(page, "Forgot your password?").click();
  await expect(heading(page)).toHaveText("Reset your password");
  await inspect(page, "forgot-password");
  await submit(page, "Send link", { Email: tenant.owner.email });
  const mailed = await mailedLink(tenant.owner.email);

  await page.goto(mailed);
  await expect(page).toHaveURL("/reset-password");
  await page.reload();
  await submit(page, "Set password", { "New password": "short" });
  await expect(field(page, "New password")).toHaveAccessibleDescription(/8 to 256 characters/);
  await inspect(page, "reset-password");
  await submit(page, "Set password", { "New password": "a new password" });
  await signIn(page, { ...tenant.owner, password: "a new password" });
  await expect(heading(page)).toHaveText(tenant.name);

  await page.goto(mailed);
  await submit(page, "Set password", { "New password": "another password" });
  await expect(page.getByRole("alert")).toContainText("has been used");
});

test("someone signs up, and later accepts an invitation with that account", async ({ page, tenant }) => {
  const person = { email: newEmail(), password: PASSWORD };
  await page.goto("/login");
  await link(page, "Create an account").click();
  await expect(heading(page)).toHaveText("Create an account");
  await inspect(page, "signup");
  await submit(page, "Send link", { Email: person.email });
  await page.goto(await mailedLink(person.email));
  await submit(page, "Create account", { Password: PASSWORD });
  await expect(page.getByText("You do not belong to a tenant yet")).toBeVisible();
  await inspect(page, "no-tenant");

  await tenant.send("POST /invitations", { email: person.email, role_id: await tenant.roleId("Member") });
  const invitation = await mailedLink(person.email, "accept-invitation");
  await openAs(page, tenant.owner, invitation);
  await submit(page, "Accept invitation");
  await expect(page.getByRole("alert")).toContainText("for another account");
  await button(page, "Use another account").click();
  await submit(page, "Accept invitation", { Password: "would replace the password" });
  await signIn(page, person);
  await submit(page, "Accept invitation");
  await expect(heading(page)).toHaveText(tenant.name);
});

test("a newcomer accepts an invitation and lands on a page for a plain Member", async ({ page, tenant }) => {
  const email = newEmail();
  await tenant.send("POST /invitations", { email, role_id: await tenant.roleId("Member") });
  await page.goto(await mailedLink(email));
  await expect(page).toHaveURL("/accept-invitation");
  await expect(heading(page)).toHaveText("Accept your invitation");
  await inspect(page, "accept-invitation");
  await submit(page, "Accept invitation", { Password: PASSWORD });
  await expect(page.getByText("Your role here is Member.")).toBeVisible();
  await expect(menu(page).getByRole("link")).toHaveText(["Overview", "Projects", "Settings", /Your account/]);
  await inspect(page, "overview-member");

  await page.goto("/app/members");
  await expect(page.getByText("This page needs the permission members:read")).toBeVisible();
  await page.goto("/app/platform/users");
  await expect(page.getByText("You do not have access")).toBeVisible();
});

test("a tenant is chosen once, and switching shows nothing of the last", async ({ page, tenant }) => {
  const other = await newTenant(tenant.owner);
  const colleague = await tenant.add("Member");
  await openAs(page, tenant.owner, "/app/members");
  await expect(rows(page)).toHaveCount(2);
  await inspect(page, "select-tenant");
  await field(page, "Search tenants").fill(tenant.slug);
  await expect(rows(page)).toHaveCount(1);
  await button(page, `Open ${tenant.name}`).click();
  await expect(page).toHaveURL("/app/members");
  await page.reload();
  await expect(rows(page, colleague.email)).toBeVisible();

  // With the answer held back, anything on screen could only be left over.
  let release = () => {};
  const held = new Promise<void>((resolve) => (release = resolve));
  await page.route(
    (url) => url.pathname === "/members",
    (route) => held.then(() => route.continue()),
  );
  await link(page, "Switch tenant").click();
  await button(page, `Open ${other.name}`).click();
  await link(menu(page), "Members").click();
  await expect(page.getByText(`The people who belong to ${other.name}`)).toBeVisible();
  await expect(page.getByText("Loading…")).toBeVisible();
  await expect(rows(page)).toHaveCount(0);
  release();
  await expect(rows(page)).toHaveText([new RegExp(tenant.owner.email)]);
});
