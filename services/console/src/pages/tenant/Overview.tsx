import { Link } from "wouter";
import { useCatalogue, useTenant } from "../../session/tenant";
import { openSections } from "../../shell/sections";
import { Card, Page } from "../../ui/Page";
import { Loaded } from "../../ui/States";
import { byResource } from "../roles/permissions";

export function Overview() {
  const scope = useTenant();
  const { tenant, permissions } = scope;
  return (
    <Page title={tenant.name} lead={tenant.role ? `Your role here is ${tenant.role.name}.` : "You have no role here."}>
      <div className="tiles">
        {openSections(scope).map(({ path, label, about, icon: Icon }) => (
          <Link key={path} className="card tile" href={path}>
            <Icon />
            <span>
              <strong>{label}</strong>
              <span className="hint">{about}</span>
            </span>
          </Link>
        ))}
      </div>
      <Card
        title="What you can do"
        lead={scope.can("members:write") ? undefined : "If you need more, ask one of this tenant’s administrators."}
      >
        <PermissionList codes={permissions} />
      </Card>
    </Page>
  );
}

export function PermissionList({ codes }: { codes: string[] }) {
  const catalogue = useCatalogue();
  return (
    <Loaded query={catalogue}>
      {(all) => (
        <div className="permission-groups">
          {codes.length === 0 && <p>Your roles have no permissions.</p>}
          {byResource(all.filter(({ code }) => codes.includes(code))).map(([resource, group]) => (
            <div key={resource}>
              <h3>{resource}</h3>
              <ul className="bullets muted">
                {group.map(({ code, description }) => (
                  <li key={code} title={code}>
                    {description || code}
                  </li>
                ))}
              </ul>
            </div>
          ))}
        </div>
      )}
    </Loaded>
  );
}
