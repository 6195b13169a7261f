import type { Permission, Role } from "../../api/types";
import { isOwnerRole, type TenantScope } from "../../session/tenant";
import { humanized } from "../../ui/text";

/** Groups permissions under the readable name of their resource. */
export function byResource(permissions: Permission[]): [resource: string, permissions: Permission[]][] {
  const groups = [
    ...Map.groupBy(permissions, ({ code }) => (code.startsWith("authz:") ? "Access checks" : humanized(code.replace(/:.*/, "")))),
  ];
  return groups.sort(([a], [b]) => a.localeCompare(b));
}

/** Why the user cannot give or take away a role, if they cannot. */
export function beyondReach({ can, isOwner }: TenantScope, role: Role, projectId?: string): string | undefined {
  if (isOwnerRole(role) && !isOwner) return "only an Owner can give or take it";
  return role.permission_codes.every((code) => can(code, projectId)) ? undefined : "has permissions that you lack";
}
