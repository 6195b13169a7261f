import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const binary = join(process.env.PARTYWALL_BIN ?? join(import.meta.dirname, "../../../bin"), "partywall");

// No setting of the developer's own, such as SMTP_URL or REDIS_URL, may reach the stack.
const inherited = Object.entries(process.env).filter(([name]) =>
  /^(PATH|HOME|TMPDIR|XDG_.*|POSTGRES_BIN|npm_.*|NODE_.*)$/i.test(name),
);

/** Runs the built `partywall dev` or `demo`, with its real PostgreSQL and Redis, on a free loopback port. */
export async function startStack(command: "dev" | "demo", settings: Record<string, string>) {
  const dir = mkdtempSync(join(tmpdir(), "partywall-console-"));
  const child = spawn(binary, [command, "--dir", dir, "--listen", "127.0.0.1:0"], {
    env: { ...Object.fromEntries(inherited), ...settings },
  });
  const exited = once(child, "exit");
  let output = "";
  child.stderr.on("data", (chunk: Buffer) => (output += chunk.toString()));
  await new Promise<void>((ready, fail) => {
    child.stdout.on("data", (chunk: Buffer) => {
      output += chunk.toString();
      if (output.includes("Ctrl-C stops it")) ready();
    });
    exited.then(() => fail(new Error(`partywall ${command} stopped:\n${output}`)), fail);
  });
  const stop = async () => {
    child.kill("SIGINT");
    await exited;
    rmSync(dir, { recursive: true });
  };
  return { dir, output, url: settingOf(dir, "PARTYWALL_URL"), stop };
}

export function settingOf(dir: string, name: string): string {
  const value = new RegExp(`^${name}=(.*)$`, "m").exec(readFileSync(join(dir, "env"), "utf8"))?.[1];
  if (value === undefined) throw new Error(`${dir}/env has no ${name}`);
  return value;
}
