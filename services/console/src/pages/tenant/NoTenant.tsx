import { Building2 } from "lucide-react";
import { useAccount } from "../../session/account";
import { Page } from "../../ui/Page";
import { Empty } from "../../ui/States";
import { NewTenant } from "./NewTenant";

export function NoTenant() {
  const { user } = useAccount();
  return (
    <Page title="Welcome">
      <div className="card">
        <Empty icon={Building2} title="You do not belong to a tenant yet">
          <p>Ask an administrator of your organization to invite {user.email}.</p>
          <NewTenant />
        </Empty>
      </div>
    </Page>
  );
}
