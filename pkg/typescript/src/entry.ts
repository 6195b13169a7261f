// The statements that put a transaction inside a tenant.
import type pg from "pg";
import { ask, type Queryable } from "./connection.js";
import type { Rule } from "./rule.js";
import type { Schemas } from "./schemas.js";
import type { Entry } from "./scope.js";
import { Outage } from "./server.js";
import { refusal, sqlstate } from "./sqlstate.js";

/** A call of `partywall.enter` or `partywall.enter_as_system`. The credential is only ever in `values`. */
export interface Door {
  call: string;
  values: (string | null)[];
}

/** Enters, and applies the rule, in a transaction that has begun. `caughtUp` says that a standby is expected. */
export async function enter(client: Queryable, { call, values }: Door, rule: Rule, caughtUp: boolean): Promise<Entry> {
  const permission = rule.permission ?? rule.inProject;
  const next = `$${values.length + 1}`;
  const columns = [
    "pg_catalog.pg_is_in_recovery()",
    call,
    rule.inProject
      ? `pg_catalog.to_json(partywall.require_in_project(${next}))`
      : permission
        ? `partywall.require_tenant_wide(${next})`
        : "NULL",
    // Last, because enter notes the use of an API key.
    rule.readOnly ? "pg_catalog.set_config('transaction_read_only', 'on', true)" : "NULL",
  ];
  const [standby, context = "", narrowed = ""] = await ask(
    client,
    `SELECT ${columns.join(", ")}`,
    permission ? [...values, permission] : values,
  ).catch((error: unknown) => {
    throw refusal(error) ?? withoutParameters(error);
  });
  if (standby === "t" && !caughtUp) throw onStandby();
  const access = JSON.parse(context) as Schemas["AccessContext"];
  return { access, projectIds: rule.inProject ? (JSON.parse(narrowed) as string[]) : access.projects.map(({ id }) => id) };
}

export function onStandby(): Outage {
  return new Outage("The primary's pool reached a standby, which may not know of a revoked right. Point it at the primary");
}

/** Keeps only the message and the hint: a server can be set to quote a statement's parameters in the other fields. */
function withoutParameters(error: unknown): unknown {
  const state = sqlstate(error);
  if (!state) return error;
  const { message, hint = "" } = error as pg.DatabaseError;
  const advice = message.includes("enter_as_system") ? "Jobs connect with JOBS_DATABASE_URL" : hint;
  return new Error(`Cannot enter the tenant: ${message} (SQLSTATE ${state}). ${advice}`.trim());
}
