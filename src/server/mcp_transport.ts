// MCP over lines of JSON. The SDK's own transport would round a long number in a tool's arguments, and has no batches.
import type { JSONRPCMessage, Transport } from "@modelcontextprotocol/server";
import { stringifyJson } from "../base/json.ts";
import { jsonLines } from "./lines.ts";
import { type Id, type Incoming, incoming, invalid, outerId, PARSE_ERROR, type Refusal } from "./mcp_message.ts";
import type { Channel } from "./stdio.ts";

/** How long calls that are under way may take to answer once the input has closed. */
const GRACE_MILLISECONDS = 1500;
const REVISIONS_WITH_BATCHES = ["2024-10-07", "2024-11-05", "2025-03-26"];
/** These answer an id that cannot be read with null, as JSON-RPC does. Later ones leave it out. */
const REVISIONS_WITH_NULL_ID = [...REVISIONS_WITH_BATCHES, "2025-06-18"];

/** The answers to one line of requests, which go out together. */
interface Batch {
  answers: object[];
  waiting: number;
}

export class ExactTransport implements Transport {
  onclose?: () => void;
  onerror?: (error: Error) => void;
  onmessage?: Transport["onmessage"];
  readonly closed: Promise<void>;
  readonly #channel: Channel;
  /** Each request that is under way, with its batch if it came in one. */
  readonly #unanswered = new Map<unknown, Batch | undefined>();
  readonly #end = Promise.withResolvers<void>();
  /** Taken from the request to initialize, since the next line may be read before that is answered. */
  #revision = "";
  #writing: Promise<unknown> = Promise.resolve();
  #onIdle: (() => void) | undefined;

  constructor(channel: Channel) {
    this.#channel = channel;
    this.closed = this.#end.promise;
    channel.signal.addEventListener("abort", () => this.close());
  }

  start(): Promise<void> {
    this.#read().catch(this.#end.reject);
    return Promise.resolve();
  }

  async #read(): Promise<void> {
    for await (const line of jsonLines(this.#channel.input)) {
      if (line.error) {
        await this.#refuse({ error: { code: PARSE_ERROR, message: line.error.message, data: line.error } });
      } else if (Array.isArray(line.value)) await this.#receiveBatch(line.value);
      else await this.#receive(incoming(line.value));
    }
    if (this.#unanswered.size > 0) {
      await new Promise<void>((resolve) => {
        this.#onIdle = resolve;
        setTimeout(resolve, GRACE_MILLISECONDS);
      });
    }
    await this.#writing;
    await this.close();
  }

  #answerTo({ id, error }: Refusal): object {
    if (id !== undefined) return { jsonrpc: "2.0", id: outerId(id), error };
    return { jsonrpc: "2.0", ...REVISIONS_WITH_NULL_ID.includes(this.#revision) ? { id: null } : {}, error };
  }

  #refuse(refusal: Refusal): Promise<unknown> {
    return this.#write(this.#answerTo(refusal));
  }

  async #receive(item: Incoming, batch?: Batch): Promise<void> {
    if ("error" in item) {
      if (batch) batch.answers.push(this.#answerTo(item));
      else await this.#refuse(item);
      return;
    }
    const { message, id } = item;
    if (id !== undefined) {
      this.#unanswered.set(id, batch);
      if (batch) batch.waiting++;
    }
    const { method, params } = "method" in message ? message : { method: undefined, params: undefined };
    if (method === "initialize") this.#revision = String(params?.protocolVersion);
    this.onmessage?.(message);
    if (method === "notifications/cancelled") await this.#settle(params?.requestId);
  }

  /** Refuses what may be sent alone, but not in a batch. */
  #inBatch(item: Incoming): Incoming {
    if ("error" in item || item.id === undefined) return item;
    if (this.#unanswered.has(item.id)) return invalid("a request with this id is under way", item.id);
    const initializes = "method" in item.message && item.message.method === "initialize";
    return initializes ? invalid("initialize cannot be part of a batch", item.id) : item;
  }

  async #receiveBatch(values: unknown[]): Promise<unknown> {
    if (!REVISIONS_WITH_BATCHES.includes(this.#revision)) {
      return await this.#refuse(invalid("a batch needs protocol version 2025-03-26: send one message a line"));
    }
    if (values.length === 0) return await this.#refuse(invalid("the batch is empty"));
    // It waits for one more than its requests, so that a quick answer cannot end it before the last is read.
    const batch: Batch = { answers: [], waiting: 1 };
    for (const value of values) await this.#receive(this.#inBatch(incoming(value)), batch);
    await this.#countDown(batch);
  }

  async #countDown(batch: Batch): Promise<void> {
    if (--batch.waiting === 0 && batch.answers.length > 0) await this.#write(batch.answers);
  }

  /** Ends a request. One that was cancelled has no answer. */
  async #settle(id: unknown, answer?: object): Promise<void> {
    const batch = this.#unanswered.get(id);
    this.#unanswered.delete(id);
    if (batch) {
      if (answer) batch.answers.push(answer);
      await this.#countDown(batch);
    } else if (answer) await this.#write(answer);
    if (this.#unanswered.size === 0) this.#onIdle?.();
  }

  #write(message: object): Promise<unknown> {
    this.#writing = this.#writing
      .then(() => this.#channel.write(`${stringifyJson(message)}\n`))
      .catch(this.#end.reject);
    return this.#writing;
  }

  async send(message: JSONRPCMessage): Promise<void> {
    if ("method" in message || message.id === undefined) await this.#write(message);
    else await this.#settle(message.id, { ...message, id: outerId(message.id as Id) });
  }

  close(): Promise<void> {
    const { onclose } = this;
    this.onclose = undefined;
    onclose?.();
    this.#end.resolve();
    return Promise.resolve();
  }
}
