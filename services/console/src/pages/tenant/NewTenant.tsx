import { Plus } from "lucide-react";
import { useLocation } from "wouter";
import { userApi } from "../../api/client";
import { useOptions } from "../../api/options";
import { dataOf } from "../../api/transport";
import { useAccount } from "../../session/account";
import { HOME } from "../../session/destination";
import { FormDialog } from "../../ui/Dialog";
import { NameAndSlug } from "../../ui/Fields";

export function NewTenant() {
  const { user, choose } = useAccount();
  // The API does not say whether anyone may create a tenant. Where sign-up is open, that is the likely setting.
  const offered = useOptions().data?.signup === true || user.is_super_user;
  const [, navigate] = useLocation();
  return (
    <FormDialog
      button={{ look: "primary", icon: Plus, children: "New tenant", hidden: !offered }}
      title="New tenant"
      submit="Create tenant"
      done="Tenant created. You are its Owner."
      blame={{ CONFLICT: "slug" }}
      run={({ text }) => dataOf(userApi.POST("/tenants", { body: { name: text("name"), slug: text("slug") } }))}
      after={({ id }) => {
        choose(id);
        navigate(HOME);
      }}
    >
      <NameAndSlug />
    </FormDialog>
  );
}
