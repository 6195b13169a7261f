import { Plus } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import type { Role } from "../../api/types";
import { useTenant } from "../../session/tenant";
import { List } from "../../ui/List";
import { Page } from "../../ui/Page";
import { Badge, Subject, Time } from "../../ui/Values";

export function RolesPage({ children }: { children: ReactNode }) {
  const { can } = useTenant();
  return (
    <Page
      title="Roles"
      lead="A role is a set of permissions. A member can do whatever any of their roles allows."
      tabs={{ Roles: "/app/roles", Matrix: "/app/roles/matrix" }}
      actions={
        can("roles:write") && (
          <Link className="button primary" href="/app/roles/new">
            <Plus />
            New role
          </Link>
        )
      }
    >
      {children}
    </Page>
  );
}

export function RoleKind({ role }: { role: Role }) {
  return role.is_system ? <Badge tone="accent">System</Badge> : <Badge>{role.from_catalog ? "Template" : "Custom"}</Badge>;
}

export function Roles() {
  const { api } = useTenant();
  return (
    <RolesPage>
      <List
        noun="roles"
        load={(query) => api.GET("/roles", { params: { query } })}
        columns={[
          {
            title: "Role",
            sort: "name",
            cell: ({ id, name, description }) => <Subject name={name} detail={description} href={`/app/roles/${id}`} />,
          },
          { title: "Kind", cell: (role) => <RoleKind role={role} /> },
          { title: "Permissions", cell: (role) => role.permission_codes.length },
          { title: "Created", sort: "-created_at", cell: (role) => <Time at={role.created_at} /> },
        ]}
      />
    </RolesPage>
  );
}
