import { Check } from "lucide-react";
import { Link } from "wouter";
import type { Permission, Role } from "../../api/types";
import { grants, useAllRoles, useCatalogue } from "../../session/tenant";
import { Loaded } from "../../ui/States";
import { byResource } from "./permissions";
import { RolesPage } from "./Roles";

export function Matrix() {
  const roles = useAllRoles();
  const catalogue = useCatalogue();
  return (
    <RolesPage>
      <div className="card matrix" role="region" aria-label="Roles against permissions" tabIndex={0}>
        <Loaded query={roles}>
          {(roles) => <Loaded query={catalogue}>{(permissions) => <Grid roles={roles} permissions={permissions} />}</Loaded>}
        </Loaded>
      </div>
    </RolesPage>
  );
}

function Grid({ roles, permissions }: { roles: Role[]; permissions: Permission[] }) {
  return (
    <table>
      <thead>
        <tr>
          <th scope="col">Permission</th>
          {roles.map(({ id, name }) => (
            <th key={id} scope="col">
              <Link href={`/app/roles/${id}`}>{name}</Link>
            </th>
          ))}
        </tr>
      </thead>
      {byResource(permissions).map(([resource, group]) => (
        <tbody key={resource}>
          <tr>
            <th scope="rowgroup" colSpan={roles.length + 1}>
              {resource}
            </th>
          </tr>
          {group.map(({ code, description }) => (
            <tr key={code}>
              <th scope="row">
                <code>{code}</code>
                <span className="hint">{description}</span>
              </th>
              {roles.map(({ id, permission_codes }) => (
                <td key={id}>
                  {grants(permission_codes, code) ? <Check role="img" aria-label="Yes" /> : <span className="unseen">No</span>}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      ))}
    </table>
  );
}
