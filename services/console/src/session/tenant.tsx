import { createContext, use, useMemo, type ReactNode } from "react";
import { CacheScope, RIGHTS, useRead } from "../api/cache";
import { everyItem, tenantApi, userApi, type Api } from "../api/client";
import { hasCode } from "../api/transport";
import type { RoleRef, UserTenant } from "../api/types";
import { Failure, Loading } from "../ui/States";

export interface TenantScope {
  tenant: UserTenant;
  api: Api;
  isOwner: boolean;
  /** What the user holds tenant-wide. */
  permissions: string[];
  /** Decides only what is shown; the server decides what is done. */
  can: (permission: string, projectId?: string) => boolean;
  /** The reason why the user cannot do what takes these permissions, if there is one. */
  lacks: (...permissions: string[]) => string | undefined;
}

export const TenantContext = createContext<TenantScope | null>(null);

export function useTenant(): TenantScope {
  const scope = use(TenantContext);
  if (!scope) throw new Error("useTenant needs an InTenant above it");
  return scope;
}

/** A full permission implies its `:own` form. */
export const grants = (held: string[], code: string) =>
  held.includes(code) || held.includes(code.replace(/^([^:]+:[^:]+):own$/, "$1"));

/** The system role's name is reserved in every tenant. */
export const isOwnerRole = (role: RoleRef | null) => role?.name === "Owner";

/** Give it the tenant's id as its key, so that no state outlives a switch. */
export function InTenant({ tenant, children }: { tenant: UserTenant; children: ReactNode }) {
  const api = useMemo(() => tenantApi(tenant.id), [tenant.id]);
  const open = tenant.status === "active";
  const access = useRead([RIGHTS, tenant.id], () => api.GET("/authz/context"), { enabled: open });

  if (open && !access.data) {
    // On those two the profile is read again, and leads elsewhere.
    const failed = access.error && !hasCode(access.error, "NOT_A_MEMBER", "TENANT_ARCHIVED");
    return <main>{failed ? <Failure error={access.error} retry={access.refetch} /> : <Loading />}</main>;
  }
  const held = open ? access.data : undefined;
  const permissions = held?.permissions ?? [];
  const can = (code: string, projectId?: string) =>
    grants(permissions, code) || grants(held?.projects.find(({ id }) => id === projectId)?.permissions ?? [], code);
  const lacks = (...codes: string[]) => {
    const missing = codes.filter((code) => !can(code));
    return missing.length > 0 ? `You need the permission ${missing.join(" and ")}.` : undefined;
  };
  return (
    <TenantContext value={{ tenant, api, isOwner: isOwnerRole(tenant.role), permissions, can, lacks }}>
      <CacheScope value={tenant.id}>{children}</CacheScope>
    </TenantContext>
  );
}

export function useAllRoles() {
  const { api, can } = useTenant();
  return useRead(["all roles"], () => everyItem((query) => api.GET("/roles", { params: { query } })), {
    enabled: can("roles:read"),
  });
}

export function useCatalogue() {
  return useRead(["catalogue"], () => everyItem((query) => userApi.GET("/permissions", { params: { query } })));
}
