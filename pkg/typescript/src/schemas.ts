import type { components } from "./openapi.js";

/** The API's objects by name, such as `Schemas["Member"]`. */
export type Schemas = components["schemas"];
