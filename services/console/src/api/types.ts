import type { components } from "./schema";

export type Schemas = components["schemas"];
export type AuditEvent = Schemas["AuditEvent"];
export type Finding = Schemas["Finding"];
export type Member = Schemas["Member"];
export type Permission = Schemas["Permission"];
export type Project = Schemas["Project"];
export type Role = Schemas["Role"];
export type RoleRef = Schemas["RoleRef"];
export type Tenant = Schemas["Tenant"];
export type UserTenant = Schemas["UserTenant"];

export interface Page<Item> {
  items: Item[];
  next_cursor: string | null;
}

/** A call made with the generated client. */
export type Call<Data> = Promise<{ data?: Data }>;
