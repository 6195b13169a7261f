export type { Caller } from "./caller.js";
export { type Client, type ClientOptions, createClient } from "./client.js";
export type { Database, DatabaseOptions, TenantResults } from "./database.js";
export { type ErrorCode, PartywallError } from "./error.js";
export type { Rule } from "./rule.js";
export type { Schemas } from "./schemas.js";
export type { Scope } from "./scope.js";
export { verifyWebhook, type WebhookEvent } from "./webhook.js";
