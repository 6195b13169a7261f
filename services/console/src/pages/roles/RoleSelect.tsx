import { useAllRoles, useTenant } from "../../session/tenant";
import { Select } from "../../ui/Fields";
import { Loaded } from "../../ui/States";
import { beyondReach } from "./permissions";

export function RoleSelect({ projectId, current = "" }: { projectId?: string; current?: string }) {
  const scope = useTenant();
  return (
    <Loaded query={useAllRoles()}>
      {(roles) => (
        <Select name="role_id" label="Role" defaultValue={current}>
          <option value="">Choose a role</option>
          {roles.map((role) => {
            const reason = beyondReach(scope, role, projectId);
            return (
              <option key={role.id} value={role.id} disabled={reason !== undefined}>
                {reason ? `${role.name} (${reason})` : role.name}
              </option>
            );
          })}
        </Select>
      )}
    </Loaded>
  );
}
