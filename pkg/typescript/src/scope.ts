import { ask, type Queryable } from "./connection.js";
import { invalid, PartywallError } from "./error.js";
import type { Schemas } from "./schemas.js";

/** One transaction inside one tenant. `tx` and `audit` fail once it has ended. Members can be destructured. */
export interface Scope<Tx> {
  /** The driver's or the ORM's transaction. It sees only the tenant's rows. */
  readonly tx: Tx;
  /** The user, the tenant and all that the user may do there, as `GET /authz/context` gives it. */
  readonly access: Schemas["AccessContext"];
  /** The projects that `tx` sees. An empty list means none. */
  readonly projectIds: readonly string[];
  /** Whether the user holds a permission tenant-wide or, given a project, there. A full permission grants its `:own` form. */
  readonly has: (permission: string, projectId?: string) => boolean;
  /** The project for a new row: the scope's only one. Throws a 403 with none, and with several a 422 that asks for X-Project-ID. */
  readonly primaryProject: () => string;
  /** Adds an event to the tenant's audit log. It commits with the transaction or not at all. */
  readonly audit: (event: Schemas["NewEvent"]) => Promise<Schemas["Receipt"]>;
}

export type Entry = Pick<Scope<unknown>, "access" | "projectIds">;

export function newScope<Tx>(tx: Tx, handle: Queryable, { access, projectIds }: Entry, requestId: string | null): Scope<Tx> {
  return {
    tx,
    access,
    projectIds,
    has(permission, projectId) {
      const holder = projectId === undefined ? access : access.projects.find(({ id }) => id === projectId.toLowerCase());
      const full = permission.replace(/^([^:]+:[^:]+):own$/, "$1");
      return holder?.permissions.some((held) => held === permission || held === full) ?? false;
    },
    primaryProject() {
      const [only, another] = projectIds;
      if (!only) throw new PartywallError("FORBIDDEN", "You have no project in which to do this");
      if (another) throw invalid("X-Project-ID", "is required, because you can do this in several projects");
      return only;
    },
    async audit({ action, entity_type, entity_id, before, after, idempotency_key }) {
      const json = (state: unknown) => (state ? JSON.stringify(state) : null);
      const values = [action, entity_type, entity_id, json(before), json(after), idempotency_key, requestId];
      const [id = "", duplicate] = await ask(
        handle,
        "SELECT * FROM partywall.app_append_event($1, $2, $3, $4, $5, $6, $7)",
        values,
      );
      return { id, duplicate: duplicate === "t" };
    },
  };
}
