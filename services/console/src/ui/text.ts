import { ApiError } from "../api/transport";

export const capitalized = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

export const sentence = (text: string) => capitalized(/[.?!]$/.test(text) ? text : `${text}.`);

/** `service_accounts` becomes "Service accounts". */
export const humanized = (identifier: string) =>
  capitalized(identifier.replace(/[_.-]+/g, " ").replace(/\b(api|id|url)\b/g, (word) => word.toUpperCase()));

export const count = (n: number, noun: string) => `${n.toLocaleString()} ${noun}${n === 1 ? "" : "s"}`;

export const fullName = (person: { first_name: string; last_name: string }) => `${person.first_name} ${person.last_name}`.trim();

export function slugOf(name: string): string {
  const plain = name.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return plain
    .replace(/[^a-z0-9]+/g, "-")
    .slice(0, 63)
    .replace(/^-|-$/g, "");
}

export function explain(error: unknown): string {
  if (!(error instanceof ApiError)) return "Something went wrong in the console. Reload the page and try again.";
  if (error.details.length > 0)
    return error.details.map(({ field, message }) => sentence(`${humanized(field)} ${message}`)).join(" ");
  return sentence(error.code === "INTERNAL" && error.requestId ? `${error.message}: ${error.requestId}` : error.message);
}
