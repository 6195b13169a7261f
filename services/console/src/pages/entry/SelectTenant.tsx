import { Link, Redirect, useLocation } from "wouter";
import { userApi } from "../../api/client";
import { signOut } from "../../api/session";
import { useAccount } from "../../session/account";
import { HOME, useDestination } from "../../session/destination";
import { ActionButton, Button } from "../../ui/Button";
import { List } from "../../ui/List";
import { Avatar, Badge, RoleBadges, Subject } from "../../ui/Values";
import { Entry } from "./Entry";

export function SelectTenant() {
  const { user, tenants, tenant: current, choose } = useAccount();
  const destination = useDestination();
  const [, navigate] = useLocation();
  if (tenants.length < 2) return <Redirect replace to={destination} />;

  const open = (id: string) => {
    choose(id);
    navigate(destination, { replace: true });
  };
  const foot = (
    <>
      {current && <Link href={HOME}>Back to {current.name}</Link>}
      {!current && user.is_super_user && <Link href="/app/platform/tenants">Manage the platform</Link>}
      <ActionButton look="quiet" run={signOut}>
        Sign out
      </ActionButton>
    </>
  );
  return (
    <Entry
      wide
      title="Choose a tenant"
      lead={`${user.email} belongs to ${tenants.length} tenants. You can switch at any time.`}
      foot={foot}
    >
      <List
        noun="tenants"
        load={(query) => userApi.GET("/tenants", { params: { query } })}
        defaultSort="name"
        columns={[
          {
            title: "Tenant",
            sort: "name",
            cell: ({ name, slug, status }) => (
              <Subject
                name={name}
                detail={slug}
                avatar={<Avatar square name={name} />}
                badge={status === "archived" && <Badge tone="warning">Archived</Badge>}
              />
            ),
          },
          { title: "Your role", cell: ({ role }) => <RoleBadges roles={role ? [role] : []} /> },
        ]}
        actions={({ id, name }) => (
          <Button aria-label={`Open ${name}`} onClick={() => open(id)}>
            Open
          </Button>
        )}
      />
    </Entry>
  );
}
