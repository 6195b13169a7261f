import { Plus } from "lucide-react";
import { byId } from "../../api/client";
import { useTenant } from "../../session/tenant";
import { FormDialog } from "../../ui/Dialog";
import { Input } from "../../ui/Fields";
import { List } from "../../ui/List";
import { Page } from "../../ui/Page";
import { Avatar, RoleBadges, Subject, Time } from "../../ui/Values";
import { ChangeRoles } from "../members/MemberActions";
import { RoleSelect } from "../roles/RoleSelect";

export function ServiceAccounts() {
  const { api, can, lacks } = useTenant();
  const hidden = !can("service_accounts:write");
  return (
    <Page
      title="Service accounts"
      lead="Members that are programs. They have roles as people do, and use API keys in place of a password."
      actions={
        <FormDialog
          button={{ look: "primary", icon: Plus, children: "New service account", hidden, refusal: lacks("roles:read") }}
          title="New service account"
          submit="Create service account"
          done="Service account created. Open it to make a key."
          blame={{ ESCALATION: "role_id", CONFLICT: "name" }}
          run={({ text }) => api.POST("/service-accounts", { body: { name: text("name"), role_id: text("role_id") } })}
        >
          <Input name="name" label="Name" hint="The program that will use it." />
          <RoleSelect />
        </FormDialog>
      }
    >
      <List
        noun="service accounts"
        empty="Create one for each program that needs to call the API."
        load={(query) => api.GET("/service-accounts", { params: { query } })}
        defaultSort="name"
        columns={[
          {
            title: "Name",
            sort: "name",
            cell: ({ id, name }) => (
              <Subject name={name} href={`/app/service-accounts/${id}`} avatar={<Avatar square name={name} />} />
            ),
          },
          { title: "Roles", cell: ({ roles }) => <RoleBadges roles={roles} /> },
          { title: "Created", sort: "-created_at", cell: ({ created_at }) => <Time at={created_at} /> },
        ]}
        actions={(account) => (
          <>
            <ChangeRoles inRow holder={account} name={account.name} />
            <FormDialog
              button={{ look: "quiet danger", children: "Delete", "aria-label": `Delete ${account.name}`, hidden }}
              title={`Delete ${account.name}?`}
              submit="Delete service account"
              look="destroy"
              done="Service account deleted."
              run={() => api.DELETE("/service-accounts/{id}", byId(account.id))}
            >
              <p>All of its keys stop working at once. This cannot be undone.</p>
            </FormDialog>
          </>
        )}
      />
    </Page>
  );
}
