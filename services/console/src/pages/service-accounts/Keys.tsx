import { Plus } from "lucide-react";
import { useRead } from "../../api/cache";
import { byId, everyItem } from "../../api/client";
import { dataOf } from "../../api/transport";
import { useTenant } from "../../session/tenant";
import { FormDialog } from "../../ui/Dialog";
import { Input, Select } from "../../ui/Fields";
import type { Values } from "../../ui/Form";
import { List } from "../../ui/List";
import { Page } from "../../ui/Page";
import { Badge, RoleBadges, Subject, Time } from "../../ui/Values";

const DAY_MS = 24 * 60 * 60 * 1000;

const isPast = (time: string | null) => time !== null && Date.parse(time) < Date.now();

export function Keys({ id }: { id: string }) {
  const { api, can } = useTenant();
  // The API has no route for one service account.
  const account = useRead(["all service accounts"], () =>
    everyItem((query) => api.GET("/service-accounts", { params: { query } })),
  ).data?.find((account) => account.id === id);
  const hidden = !can("service_accounts:write");
  const create = ({ text }: Values) => {
    const days = Number(text("expires_at"));
    const expires_at = days > 0 ? new Date(Date.now() + days * DAY_MS).toISOString() : undefined;
    return dataOf(api.POST("/service-accounts/{id}/keys", { ...byId(id), body: { name: text("name"), expires_at } }));
  };
  return (
    <Page
      title={account?.name ?? "Service account"}
      badge={account && <RoleBadges roles={account.roles} />}
      lead="Send a key as the bearer token. It can do whatever this account’s roles allow."
      back={["Service accounts", "/app/service-accounts"]}
      actions={
        <FormDialog
          button={{ look: "primary", icon: Plus, children: "New key", hidden }}
          title="New key"
          submit="Create key"
          run={create}
          reveal={({ key }) => ({ title: "Your new key", value: key })}
        >
          <Input name="name" label="Name" optional hint="Where it will be used, such as “production”." />
          <Select name="expires_at" label="Expires" defaultValue={90}>
            {[7, 30, 90, 365].map((days) => (
              <option key={days} value={days}>
                In {days} days
              </option>
            ))}
            <option value={0}>Never</option>
          </Select>
        </FormDialog>
      }
    >
      <List
        noun="keys"
        of={id}
        empty="This account cannot call the API until it has a key."
        load={(query) => api.GET("/service-accounts/{id}/keys", { params: { path: { id }, query } })}
        defaultSort="-created_at"
        columns={[
          {
            title: "Key",
            sort: "name",
            cell: ({ name, prefix, expires_at }) => (
              <Subject
                name={name || "Unnamed key"}
                detail={<code>{prefix}…</code>}
                badge={isPast(expires_at) && <Badge tone="warning">Expired</Badge>}
              />
            ),
          },
          { title: "Last used", cell: ({ last_used_at }) => <Time at={last_used_at} to="minute" /> },
          { title: "Expires", cell: ({ expires_at }) => <Time at={expires_at} /> },
          { title: "Created", sort: "-created_at", cell: ({ created_at }) => <Time at={created_at} /> },
        ]}
        actions={(key) => (
          <FormDialog
            button={{ look: "quiet danger", children: "Revoke", "aria-label": `Revoke ${key.name || key.prefix}`, hidden }}
            title={`Revoke ${key.name || key.prefix}?`}
            submit="Revoke key"
            look="destroy"
            done="Key revoked."
            run={() => api.DELETE("/service-accounts/{id}/keys/{key_id}", { params: { path: { id, key_id: key.id } } })}
          >
            <p>Whatever uses this key is refused from its next request. This cannot be undone.</p>
          </FormDialog>
        )}
      />
    </Page>
  );
}
