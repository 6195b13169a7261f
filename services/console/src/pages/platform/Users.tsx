import { Link } from "wouter";
import { useRead } from "../../api/cache";
import { byId, userApi } from "../../api/client";
import type { Schemas } from "../../api/types";
import { FormDialog } from "../../ui/Dialog";
import { Choice } from "../../ui/Fields";
import { List } from "../../ui/List";
import { Card, Page } from "../../ui/Page";
import { Loaded } from "../../ui/States";
import { fullName } from "../../ui/text";
import { Avatar, Badge, Copyable, Facts, Subject, Time } from "../../ui/Values";

function Standing({ user }: { user: Schemas["User"] }) {
  return (
    <span className="badges">
      {user.is_active ? <Badge tone="good">Active</Badge> : <Badge tone="bad">Disabled</Badge>}
      {user.is_super_user && <Badge tone="accent">Super user</Badge>}
      {!user.is_verified && <Badge>Unverified</Badge>}
    </span>
  );
}

export function PlatformUsers() {
  return (
    <Page title="All users" lead="Every account on this platform. One account can belong to many tenants.">
      <List
        noun="users"
        load={(query) => userApi.GET("/platform/users", { params: { query } })}
        defaultSort="email"
        columns={[
          {
            title: "Email",
            sort: "email",
            cell: (user) => (
              <Subject
                name={user.email}
                detail={fullName(user)}
                href={`/app/platform/users/${user.id}`}
                avatar={<Avatar name={fullName(user) || user.email} />}
              />
            ),
          },
          { title: "Status", cell: (user) => <Standing user={user} /> },
          { title: "Created", sort: "-created_at", cell: ({ created_at }) => <Time at={created_at} /> },
        ]}
      />
    </Page>
  );
}

export function PlatformUser({ id }: { id: string }) {
  const account = useRead(["user", id], () => userApi.GET("/platform/users/{id}", byId(id)));
  return (
    <Loaded query={account}>
      {(account) => (
        <Page
          title={account.email}
          lead={fullName(account)}
          badge={<Standing user={account} />}
          back={["All users", "/app/platform/users"]}
          actions={<UserActions account={account} />}
        >
          <div className="split">
            <Card title="Tenants" lead={account.memberships.length === 0 && "This account belongs to none."}>
              {account.memberships.map(({ tenant_id, tenant_slug, is_owner, is_only_owner }) => (
                <Subject
                  key={tenant_id}
                  name={tenant_slug}
                  href={`/app/platform/tenants/${tenant_id}`}
                  avatar={<Avatar square name={tenant_slug} />}
                  badge={is_owner && <Badge tone="accent">{is_only_owner ? "Only Owner" : "Owner"}</Badge>}
                />
              ))}
            </Card>
            <Card title="Account">
              <Facts
                facts={{
                  Created: <Time at={account.created_at} to="minute" />,
                  "User ID": <Copyable value={id} what="user ID" />,
                  History: <Link href={`/app/platform/audit?entity_id=${id}`}>Changes to this account</Link>,
                }}
              />
            </Card>
          </div>
        </Page>
      )}
    </Loaded>
  );
}

function UserActions({
  account: { id, email, is_active, is_verified, is_super_user, memberships },
}: {
  account: Schemas["Account"];
}) {
  const update = (body: { is_active?: boolean; is_super_user?: boolean; force?: boolean }) =>
    userApi.PATCH("/platform/users/{id}", { ...byId(id), body });
  const orphaned = memberships.filter((membership) => membership.is_only_owner).map((membership) => membership.tenant_slug);
  return (
    <>
      <FormDialog
        button={{
          children: "Make super user",
          hidden: is_super_user,
          refusal: is_verified ? undefined : "They must first verify their address, by resetting their password.",
        }}
        title={`Make ${email} a super user?`}
        submit="Make super user"
        done="They are now a super user."
        run={() => update({ is_super_user: true })}
      >
        <p>They will be able to join or archive any tenant, and to disable any account.</p>
      </FormDialog>
      <FormDialog
        button={{ children: "Remove super user", hidden: !is_super_user }}
        title={`Stop ${email} being a super user?`}
        submit="Remove super user"
        look="destroy"
        done="They are no longer a super user."
        run={() => update({ is_super_user: false })}
      >
        <p>They keep their account and their tenants.</p>
      </FormDialog>
      <FormDialog
        button={{ children: "Enable account", hidden: is_active }}
        title={`Enable ${email}?`}
        submit="Enable account"
        done="Account enabled."
        run={() => update({ is_active: true })}
      >
        <p>Their password and their earlier sign-ins work again.</p>
      </FormDialog>
      <FormDialog
        button={{ look: "danger", children: "Disable account", hidden: !is_active }}
        title={`Disable ${email}?`}
        submit="Disable account"
        look="destroy"
        done="Account disabled."
        run={({ text }) => update({ is_active: false, force: text("force") !== "" })}
      >
        <p>They lose their access to every tenant at once.</p>
        {orphaned.length > 0 && (
          <Choice
            name="force"
            required
            label={`Leave ${orphaned.join(", ")} without an Owner`}
            hint="Diagnostics can give a tenant a new one."
          />
        )}
      </FormDialog>
    </>
  );
}
