// The applications of contracts/conformance: `main.ts drizzle hono` serves that ORM with that framework.
import { actionsOn } from "./actions.js";
import type { Store } from "./store.js";

const [orm = "pg", framework = "express"] = process.argv.slice(2);
const { store } = (await import(`./${orm}.js`)) as { store: Store<unknown> };
const { listen } = (await import(`./${framework}.js`)) as typeof import("./express.js");
listen(actionsOn(store), Number(process.env.PORT));
