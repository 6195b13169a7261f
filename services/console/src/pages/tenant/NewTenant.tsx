import { Plus } from "lucide-react";
import { useLocation } from "wouter";
import { userApi } from "../../api/client";
import { dataOf } from "../../api/transport";
import { useAccount } from "../../session/account";
import { HOME } from "../../session/destination";
import { FormDialog } from "../../ui/Dialog";
import { NameAndSlug } from "../../ui/Fields";

export function NewTenant() {
  const { choose } = useAccount();
  const [, navigate] = useLocation();
  return (
    <FormDialog
      button={{ look: "primary", icon: Plus, children: "New tenant" }}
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
