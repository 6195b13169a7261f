import { Compass, LockKeyhole } from "lucide-react";
import { use, type ReactNode } from "react";
import { Link, Redirect, Route, Switch, useLocation } from "wouter";
import { Account } from "../pages/account/Account";
import { SignIns } from "../pages/account/SignIns";
import { PlatformAudit, TenantAudit } from "../pages/audit/Audit";
import { Invitations } from "../pages/members/Invitations";
import { MemberDetail } from "../pages/members/MemberDetail";
import { Members } from "../pages/members/Members";
import { PlatformTenant, PlatformTenants } from "../pages/platform/Tenants";
import { PlatformUser, PlatformUsers } from "../pages/platform/Users";
import { ProjectDetail } from "../pages/projects/ProjectDetail";
import { Projects } from "../pages/projects/Projects";
import { Matrix } from "../pages/roles/Matrix";
import { EditRole, NewRole } from "../pages/roles/RoleEditor";
import { Roles } from "../pages/roles/Roles";
import { Keys } from "../pages/service-accounts/Keys";
import { ServiceAccounts } from "../pages/service-accounts/ServiceAccounts";
import { Diagnostics } from "../pages/tenant/Diagnostics";
import { NoTenant } from "../pages/tenant/NoTenant";
import { Overview } from "../pages/tenant/Overview";
import { Settings } from "../pages/tenant/Settings";
import { WebhookDetail } from "../pages/webhooks/WebhookDetail";
import { Webhooks } from "../pages/webhooks/Webhooks";
import { useAccount } from "../session/account";
import { HOME } from "../session/destination";
import { TenantContext } from "../session/tenant";
import { Page } from "../ui/Page";
import { Empty } from "../ui/States";
import { isUnder, sections } from "./sections";

export const needsTenant = (path: string) => !isUnder(path, "/app/account") && !isUnder(path, "/app/platform");

const home = (
  <Link className="button" href={HOME}>
    Go to the overview
  </Link>
);

function Closed({ title, children }: { title: string; children: ReactNode }) {
  return (
    <Page title={title}>
      <div className="card">
        <Empty icon={LockKeyhole} title="You do not have access">
          <p>{children}</p>
          {home}
        </Empty>
      </div>
    </Page>
  );
}

/** The page for the current path, or the reason why the user cannot have it. */
export function Pages() {
  const { user } = useAccount();
  const scope = use(TenantContext);
  const [path] = useLocation();

  if (isUnder(path, "/app/platform") && !user.is_super_user)
    return <Closed title="Platform">This page is for the people who run the platform.</Closed>;
  if (needsTenant(path)) {
    if (!scope) return <NoTenant />;
    if (scope.tenant.status === "archived" && path !== "/app/settings") return <Redirect replace to="/app/settings" />;
    const section = sections.find((section) => isUnder(path, section.path));
    const missing = section?.needs?.find((code) => !scope.can(code));
    if (section && missing) {
      return (
        <Closed title={section.label}>
          This page needs the permission <code>{missing}</code>. An administrator of {scope.tenant.name} can give you a role that
          has it.
        </Closed>
      );
    }
  }
  return (
    <Switch>
      <Route path="/app" component={Overview} />
      <Route path="/app/members" component={Members} />
      <Route path="/app/members/invitations" component={Invitations} />
      <Route path="/app/members/:id">{({ id }) => <MemberDetail id={id} />}</Route>
      <Route path="/app/roles" component={Roles} />
      <Route path="/app/roles/matrix" component={Matrix} />
      <Route path="/app/roles/new" component={NewRole} />
      <Route path="/app/roles/:id">{({ id }) => <EditRole id={id} />}</Route>
      <Route path="/app/projects" component={Projects} />
      <Route path="/app/projects/:id">{({ id }) => <ProjectDetail id={id} />}</Route>
      <Route path="/app/service-accounts" component={ServiceAccounts} />
      <Route path="/app/service-accounts/:id">{({ id }) => <Keys id={id} />}</Route>
      <Route path="/app/webhooks" component={Webhooks} />
      <Route path="/app/webhooks/:id">{({ id }) => <WebhookDetail id={id} />}</Route>
      <Route path="/app/audit" component={TenantAudit} />
      <Route path="/app/diagnostics" component={Diagnostics} />
      <Route path="/app/settings" component={Settings} />
      <Route path="/app/account" component={Account} />
      <Route path="/app/account/sign-ins" component={SignIns} />
      <Route path="/app/platform/tenants" component={PlatformTenants} />
      <Route path="/app/platform/tenants/:id">{({ id }) => <PlatformTenant id={id} />}</Route>
      <Route path="/app/platform/users" component={PlatformUsers} />
      <Route path="/app/platform/users/:id">{({ id }) => <PlatformUser id={id} />}</Route>
      <Route path="/app/platform/audit" component={PlatformAudit} />
      <Route>
        <Page title="Page not found">
          <div className="card">
            <Empty icon={Compass} title="There is no page at this address">
              {home}
            </Empty>
          </div>
        </Page>
      </Route>
    </Switch>
  );
}
