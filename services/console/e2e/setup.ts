import { startStack } from "./stack";

/** Starts the demo that the tests share. A test that changes anything does so in a tenant of its own. */
export default async function setup() {
  const { dir, output, stop } = await startStack("demo", { SIGNUP: "open", WEBHOOK_ALLOWED_NETWORKS: "127.0.0.1" });
  process.env.DEMO_DIR = dir;
  process.env.DEMO_PASSWORD = /password is (\w+)/.exec(output)?.[1];
  return stop;
}
