import { LogIn } from "lucide-react";
import { useLocation } from "wouter";
import { useRead } from "../../api/cache";
import { byId, userApi } from "../../api/client";
import { dataOf, invalid } from "../../api/transport";
import type { Tenant } from "../../api/types";
import { useAccount } from "../../session/account";
import { HOME } from "../../session/destination";
import { ActionButton, Button } from "../../ui/Button";
import { FormDialog } from "../../ui/Dialog";
import { EmailInput, Input, Select } from "../../ui/Fields";
import { StatusFilter, useStatusFilter } from "../../ui/Filters";
import { List } from "../../ui/List";
import { Card, Page } from "../../ui/Page";
import { Loaded } from "../../ui/States";
import { Avatar, Copyable, Facts, StatusBadge, Subject, Time } from "../../ui/Values";
import { Findings } from "../tenant/Diagnostics";
import { NewTenant } from "../tenant/NewTenant";
import { ArchiveTenant } from "../tenant/Settings";

export function PlatformTenants() {
  const status = useStatusFilter();
  return (
    <Page title="All tenants" lead="Every tenant on this platform. To see inside one, join it." actions={<NewTenant />}>
      <List
        noun="tenants"
        load={(query) => userApi.GET("/platform/tenants", { params: { query: { ...query, status } } })}
        filters={{ names: ["status"], controls: <StatusFilter /> }}
        defaultSort="name"
        columns={[
          {
            title: "Tenant",
            sort: "name",
            cell: ({ id, name }) => (
              <Subject name={name} href={`/app/platform/tenants/${id}`} avatar={<Avatar square name={name} />} />
            ),
          },
          { title: "Slug", sort: "slug", cell: ({ slug }) => <code>{slug}</code> },
          { title: "Status", cell: ({ status }) => <StatusBadge status={status} /> },
          { title: "Created", sort: "-created_at", cell: ({ created_at }) => <Time at={created_at} /> },
        ]}
      />
    </Page>
  );
}

async function userIdOf(email: string): Promise<string> {
  const [user] = (await dataOf(userApi.GET("/platform/users", { params: { query: { email } } }))).items;
  if (!user) throw invalid("email", "no account has that email");
  return user.id;
}

export function PlatformTenant({ id }: { id: string }) {
  const tenant = useRead(["any tenant", id], () => userApi.GET("/platform/tenants/{id}", byId(id)));
  const findings = useRead(["any diagnostics", id], () => userApi.GET("/platform/tenants/{id}/diagnostics", byId(id)));
  return (
    <Loaded query={tenant}>
      {(tenant) => (
        <Page
          title={tenant.name}
          lead={tenant.description}
          badge={<StatusBadge status={tenant.status} />}
          back={["All tenants", "/app/platform/tenants"]}
          actions={<TenantActions tenant={tenant} />}
        >
          <Card title="Details">
            <Facts
              facts={{
                Slug: <code>{tenant.slug}</code>,
                "External ID": tenant.external_id,
                Created: <Time at={tenant.created_at} to="minute" />,
                Archived: tenant.deleted_at && <Time at={tenant.deleted_at} to="minute" />,
                "Tenant ID": <Copyable value={id} what="tenant ID" />,
              }}
            />
          </Card>
          <Findings
            findings={findings}
            repair={(finding, body) =>
              userApi.POST("/platform/tenants/{id}/diagnostics/{finding}/repair", { params: { path: { id, finding } }, body })
            }
            newOwner={{
              field: <EmailInput label="Email of the new Owner" hint="One of this tenant’s members." />,
              userId: (text) => userIdOf(text("email")),
            }}
          />
        </Page>
      )}
    </Loaded>
  );
}

function TenantActions({ tenant }: { tenant: Tenant }) {
  const { tenants, choose } = useAccount();
  const [, navigate] = useLocation();
  const { id, name, status } = tenant;
  const isMember = tenants.some((own) => own.id === id);
  const open = () => {
    choose(id);
    navigate(HOME);
  };
  return (
    <>
      {status === "active" ? (
        <ArchiveTenant tenant={tenant} archive={() => userApi.POST("/platform/tenants/{id}/archive", byId(id))} />
      ) : (
        <ActionButton run={() => userApi.POST("/platform/tenants/{id}/restore", byId(id))} done="Tenant restored.">
          Restore tenant
        </ActionButton>
      )}
      {isMember && (
        <Button look="primary" onClick={open}>
          Open tenant
        </Button>
      )}
      <FormDialog
        button={{
          look: "primary",
          icon: LogIn,
          children: "Join tenant",
          hidden: isMember,
          refusal: status === "archived" ? "Restore the tenant first." : undefined,
        }}
        title={`Join ${name}`}
        submit="Join tenant"
        done={`You have joined ${name}.`}
        run={({ text }) =>
          userApi.POST("/platform/tenants/{id}/join", {
            ...byId(id),
            body: { reason: text("reason"), role: text("role") === "admin" ? "admin" : "member" },
          })
        }
        after={open}
      >
        <Input name="reason" label="Reason" hint="The tenant’s administrators will see this in their audit log." />
        <Select name="role" label="Role">
          <option value="admin">Admin</option>
          <option value="member">Member</option>
        </Select>
      </FormDialog>
    </>
  );
}
