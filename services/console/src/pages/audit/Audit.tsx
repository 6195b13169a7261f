import { userApi } from "../../api/client";
import { useTenant } from "../../session/tenant";
import { Page } from "../../ui/Page";
import { Events } from "./Events";

export function TenantAudit() {
  const { api } = useTenant();
  return (
    <Page title="Audit log" lead="Every change to this tenant’s access, newest first. Nobody can edit it.">
      <Events load={(query) => api.GET("/audit", { params: { query } })} />
    </Page>
  );
}

export function PlatformAudit() {
  return (
    <Page title="Platform log" lead="Events that belong to no tenant, such as sign-ins and changes to accounts.">
      <Events load={(query) => userApi.GET("/platform/audit", { params: { query } })} />
    </Page>
  );
}
