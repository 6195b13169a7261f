import { act, button, expect, field, heading, inspect, link, menu, openAs, rows, submit, test } from "./fixtures";
import { demoUser, PASSWORD, request, sql, tokenOf } from "./world";

test("a project gets a member, and is archived and restored", async ({ page, tenant }) => {
  const { email } = await tenant.add("Member");
  await openAs(page, tenant.owner, "/app/projects");
  await act(page, "New project", "Create project", { Name: "Apollo" });
  await link(page, "Apollo").click();
  await button(page, "Add member").click();
  await field(page, "Search by name or email").fill(email);
  await expect(page.getByRole("radio")).toHaveCount(1);
  await field(page, email).check();
  await inspect(page, "project-add-member");
  await submit(page, "Add to project", { Role: "Analyst" });
  await expect(rows(page, email)).toContainText("Analyst");
  await act(page, `Change role of ${email}`, "Save role", { Role: "Dispatcher" });
  await expect(rows(page, email)).toContainText("Dispatcher");
  await act(page, `Remove ${email}`, "Remove from project");
  await expect(page.getByText("No project members")).toBeVisible();

  await act(page, "Rename", "Save", { Name: "Artemis" });
  await act(page, "Archive", "Archive project");
  await link(menu(page), "Projects").click();
  await field(page, "Status").selectOption("Archived");
  await expect(rows(page)).toHaveText([/Artemis/]);
  await link(page, "Artemis").click();
  await button(page, "Restore").click();
  await expect(button(page, "Archive")).toBeVisible();
});

test("a key is shown once, and works until it is revoked", async ({ page, tenant }) => {
  await openAs(page, tenant.owner, "/app/service-accounts");
  await act(page, "New service account", "Create service account", { Name: "Robot", Role: "Member" });
  await link(page, "Robot").click();
  await act(page, "New key", "Create key", { Name: "production" });
  const key = await page.getByRole("dialog").locator("code").innerText();
  await inspect(page, "new-key");
  await button(page, "Done").click();
  await expect(page.getByText(key)).toHaveCount(0);
  expect((await request("GET /tenant", key)).status).toBe(200);
  await act(page, "Revoke production", "Revoke key");
  expect((await request("GET /tenant", key)).status).toBe(401);

  await link(menu(page), "Service accounts").click();
  await act(page, "Delete Robot", "Delete service account");
  await expect(page.getByText("No service accounts")).toBeVisible();
});

test("diagnostics finds damage and repairs it", async ({ page, tenant }) => {
  const [admin, roleless] = [await tenant.add("Admin"), await tenant.add("Member")];
  await sql("DELETE FROM partywall.user_roles WHERE user_id IN ($1, $2)", tenant.owner.user_id, roleless.user_id);
  await openAs(page, admin, "/app/diagnostics");
  const repairs = page.locator("section").getByRole("button");
  await expect(repairs).toHaveCount(2);
  await inspect(page, "diagnostics-findings");
  await repairs.first().click();
  await field(page, admin.email).check();
  await submit(page, "Repair");
  await expect(repairs).toHaveCount(1);
  await expect(menu(page)).toContainText("Owner");
  await repairs.click();
  await submit(page, "Repair");
  await expect(page.getByText("No problems found")).toBeVisible();
});

test("a tenant is edited, archived and restored", async ({ page, tenant }) => {
  await openAs(page, tenant.owner, "/app/settings");
  await submit(page, "Save changes", { Name: "Renamed", Metadata: "{broken" });
  await expect(field(page, "Metadata")).toHaveAccessibleDescription(/JSON object/);
  await submit(page, "Save changes", { Metadata: "{}", Slug: "acme" });
  await expect(field(page, "Slug")).toHaveAccessibleDescription("A tenant with that slug exists.");
  await submit(page, "Save changes", { Slug: tenant.slug });
  await expect(menu(page)).toContainText("Renamed");

  await button(page, "Leave tenant").click();
  await submit(page.getByRole("dialog"), "Leave tenant");
  await expect(page.getByRole("alert")).toContainText("must keep an Owner");
  await button(page, "Cancel").click();

  const confirmation = `Type ${tenant.slug} to confirm`;
  await button(page, "Archive tenant").click();
  await submit(page.getByRole("dialog"), "Archive tenant", { [confirmation]: "yes" });
  await expect(field(page, confirmation)).toHaveAttribute("aria-invalid", "true");
  await submit(page.getByRole("dialog"), "Archive tenant", { [confirmation]: tenant.slug });
  await expect(page.getByText("Renamed is archived.")).toBeVisible();
  await page.goto("/app/members");
  await expect(page.getByText("Renamed is archived.")).toBeVisible();
  await inspect(page, "archived");
  await act(page, "Restore tenant", "Restore tenant");
  await link(menu(page), "Members").click();
  await expect(rows(page)).toHaveCount(1);
});

test("someone changes their name, theme and password, and ends a sign-in", async ({ page, tenant }) => {
  await openAs(page, tenant.owner, "/app/account");
  await submit(page, "Save name", { "First name": "Kim" });
  await expect(menu(page)).toContainText("Kim");
  await field(page, "Theme").selectOption("Dark");
  await page.reload();
  await expect(page.locator("html")).toHaveCSS("color-scheme", "dark");

  await submit(page, "Change password", { "Current password": "a wrong guess", "New password": "a new password" });
  await expect(field(page, "Current password")).toHaveAccessibleDescription(/wrong/);
  await submit(page, "Change password", { "Current password": PASSWORD });
  await expect(page.getByText("Password changed.")).toBeVisible();

  const elsewhere = await tokenOf({ ...tenant.owner, password: "a new password" });
  await link(page, "Sign-ins").click();
  await expect(rows(page)).toHaveCount(2);
  await act(page, "End sign-in", "End sign-in");
  await expect(rows(page)).toHaveText([/This one/]);
  expect((await request("GET /auth/me", elsewhere)).status).toBe(401);
});

test("a super user disables an Owner, and joins their tenant with a reason", async ({ page, tenant }) => {
  await openAs(page, demoUser("owner"), `/app/platform/users?q=${tenant.owner.email}`);
  await link(page, tenant.owner.email).click();
  await button(page, "Disable account").click();
  await field(page, `Leave ${tenant.slug} without an Owner`).check();
  await submit(page.getByRole("dialog"), "Disable account");
  await link(page, tenant.slug).click();
  await expect(page.getByText("Critical")).toBeVisible();
  await page.goBack();
  await act(page, "Enable account", "Enable account");

  await link(page, tenant.slug).click();
  await act(page, "Archive tenant", "Archive tenant", { [`Type ${tenant.slug} to confirm`]: tenant.slug });
  await button(page, "Restore tenant").click();
  await act(page, "Join tenant", "Join tenant", { Reason: "Support ticket 42" });
  await expect(heading(page)).toHaveText(tenant.name);
  await link(menu(page), "Audit log").click();
  await rows(page).first().getByRole("button").click();
  await expect(page.getByRole("table", { name: "Changes" })).toContainText("Support ticket 42");
  await button(page, "Close").click();

  await link(menu(page), "Settings").click();
  await act(page, "Leave tenant", "Leave tenant");
  await expect(heading(page)).toHaveText("Choose a tenant");
});

test("a super user gives a tenant that they are not in a new Owner", async ({ page, tenant }) => {
  const heir = await tenant.add("Member");
  await sql("UPDATE partywall.users SET is_active = false WHERE id = $1", tenant.owner.user_id);
  await openAs(page, demoUser("owner"), `/app/platform/tenants/${tenant.id}`);
  await button(page, "Make a member the Owner").click();
  await submit(page, "Repair", { "Email of the new Owner": "nobody@example.test" });
  await expect(field(page, "Email of the new Owner")).toHaveAccessibleDescription("No account has that email.");
  await submit(page, "Repair", { "Email of the new Owner": heir.email });
  await expect(page.getByText("No problems found")).toBeVisible();
});
