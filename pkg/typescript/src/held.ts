import type { ServerResponse } from "node:http";

const senders = ["writeHead", "flushHeaders", "write", "end"] as const;
type Methods = Record<(typeof senders)[number] | "setHeader", (...values: unknown[]) => unknown>;

/** A stream is paused only past this much, which is enough for the real response to need a drain too. */
const maxHeldBytes = 1 << 20;

/** Keeps what is written to a response from the client, until it is known whether the transaction committed. */
export class HeldAnswer {
  /** Resolves when the answer is begun. */
  readonly status: Promise<number>;
  /** Resolves if the handler may wait for its answer to go out, so that the answer cannot wait for the handler. */
  readonly streaming: Promise<void>;
  readonly #res: ServerResponse;
  readonly #headersBefore;
  readonly #calls: (() => unknown)[] = [];
  #holding = true;
  #bytes = 0;
  #status: number | undefined;

  constructor(res: ServerResponse) {
    this.#res = res;
    this.#headersBefore = structuredClone(Object.entries(res.getHeaders()));
    let begin: (status: number) => void;
    let stream: () => void;
    this.status = new Promise((resolve) => (begin = resolve));
    this.streaming = new Promise((resolve) => (stream = resolve));
    res.on("newListener", (event) => {
      if (event === "finish") stream();
    });

    // The wrappers stay for good, because other middleware may wrap them in turn.
    const methods = res as unknown as Methods;
    for (const name of senders) {
      const real = methods[name].bind(res);
      methods[name] = (...values) => {
        if (!this.#holding) return real(...values);
        begin((this.#status ??= name === "writeHead" ? Number(values[0]) : res.statusCode));
        this.#calls.push(() => real(...values));
        if (name === "write" || name === "flushHeaders" || typeof values.at(-1) === "function") stream();
        return name === "write" ? (this.#bytes += Buffer.byteLength(values[0] as string | Uint8Array)) < maxHeldBytes : res;
      };
    }

    // A handler that answers twice, for want of a `return`, must fail as it does without the hold.
    const answered = () => this.#holding && this.#status !== undefined;
    const setHeader = methods.setHeader.bind(res);
    methods.setHeader = (...values) => {
      if (answered()) throw new Error("Cannot set a header: the handler has answered already");
      return setHeader(...values);
    };
    Object.defineProperty(res, "headersSent", {
      configurable: true,
      get: () => answered() || Reflect.get(Object.getPrototypeOf(res) as object, "headersSent", res) === true,
    });
  }

  send(): void {
    this.#holding = false;
    this.#res.statusCode = this.#status ?? this.#res.statusCode;
    const last = this.#calls
      .splice(0)
      .map((call) => call())
      .at(-1);
    if (this.#bytes >= maxHeldBytes && last === true) this.#res.emit("drain");
  }

  /** Forgets the answer and its headers, so that an error can be sent instead. */
  discard(): void {
    const res = this.#res;
    this.#holding = false;
    this.#calls.length = 0;
    if (res.headersSent) return;
    for (const name of res.getHeaderNames()) res.removeHeader(name);
    for (const [name, value] of this.#headersBefore) if (value !== undefined) res.setHeader(name, value);
    // A stream may still be writing. That must neither look like a success nor end the process.
    res.statusCode = 500;
    res.on("error", () => undefined);
  }
}
