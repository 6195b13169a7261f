const isolations = ["read committed", "repeatable read", "serializable"] as const;

/** How a transaction runs. */
export interface Mode {
  /** Refuses writes and reads one snapshot, on the replica if there is one. */
  readOnly?: boolean;
  /** By default, "repeatable read" if `readOnly`, and otherwise the server's. "serializable" keeps a read on the primary. */
  isolation?: (typeof isolations)[number];
}

/** Who may run a piece of work, and how. `{}` admits every active member. */
export type Rule = Mode &
  (
    | {
        /** Admits those who hold this permission in the tenant as a whole. A project role counts for nothing. */
        permission?: string;
        inProject?: never;
      }
    | {
        /** Admits those who hold this permission in some project, and narrows the scope to those. Only for tables with a project. */
        inProject: string;
        permission?: never;
      }
  );

/** Refuses what the types cannot: a misspelt key or an undefined permission would admit every member. */
export function checkRule(rule: Rule): void {
  const { readOnly = false, isolation = "serializable", ...rest } = rule;
  const needs = Object.entries<unknown>(rest);
  const sound = ([key, value]: [string, unknown]) =>
    ["permission", "inProject"].includes(key) && typeof value === "string" && value;
  if (
    typeof rule !== "object" ||
    Array.isArray(rule) ||
    typeof readOnly !== "boolean" ||
    !isolations.includes(isolation) ||
    needs.length > 1 ||
    !needs.every(sound)
  ) {
    throw new TypeError(
      `A rule is {}, { permission: "…" } or { inProject: "…" }, with readOnly and isolation if you like. ` +
        `This one has ${Object.entries<unknown>({ ...rule })
          .map(([key, value]) => `${key}: ${String(value)}`)
          .join(", ")}`,
    );
  }
}

export function beginFor({ readOnly, isolation = readOnly ? "repeatable read" : undefined }: Mode): string {
  return isolation ? `BEGIN ISOLATION LEVEL ${isolation}` : "BEGIN";
}
