// Calls to `rowlens mcp`, as plain JSON-RPC.
import { StdioClient } from "../../support/program.ts";
import type { Probe, Scenario } from "../probe.ts";
import { portableDescription } from "./reads.ts";

interface Tool {
  name: string;
  inputSchema: { properties: Record<string, { type?: string | string[] }>; required?: string[] };
  annotations: object;
}

const EVERYTHING = "--allow-write --allow-sql --undo-dir undo";

class McpClient {
  readonly #probe: Probe;
  readonly #server: StdioClient;
  #id = 0;

  private constructor(probe: Probe, flags: string) {
    this.#probe = probe;
    this.#server = new StdioClient(probe.start(`mcp ${flags}`));
    probe.db.stack.defer(async () => void await this.#server.close());
  }

  static async open(probe: Probe, flags: string): Promise<McpClient> {
    const client = new McpClient(probe, flags);
    const hello = { protocolVersion: "2025-06-18", capabilities: {}, clientInfo: { name: "test", version: "1" } };
    const { protocolVersion, capabilities, serverInfo } = await client.#request("initialize", hello);
    probe.pin(`initialize mcp ${flags}`, { protocolVersion, capabilities, name: serverInfo.name });
    await client.#server.send({ jsonrpc: "2.0", method: "notifications/initialized" });
    return client;
  }

  async #request(method: string, params: object) {
    return (await this.#server.ask({ jsonrpc: "2.0", id: ++this.#id, method, params })).result;
  }

  async tools(): Promise<Tool[]> {
    return (await this.#request("tools/list", {})).tools;
  }

  /** Calls a tool, and pins nothing. */
  async call(name: string, input: object) {
    const { content, isError = false } = await this.#request("tools/call", { name, arguments: input });
    return { isError, result: JSON.parse(content[0].text) };
  }

  async answers(name: string, input: object, unpinned: object = {}) {
    const answer = await this.call(name, { ...input, ...unpinned });
    this.#probe.pin(
      `${name} ${JSON.stringify(input)}`,
      { ...answer, stored: await this.#probe.stored() },
      !answer.isError,
    );
    return answer.result;
  }

  async fails(name: string, input: object): Promise<void> {
    const answer = await this.call(name, input);
    this.#probe.pin(
      `${name} ${JSON.stringify(input)}`,
      { ...answer, stored: await this.#probe.stored() },
      answer.isError,
    );
  }
}

/** What a caller relies on in a tool. A property may come to take more types, and may stop being required. */
function promiseOf(tool: Tool | undefined, released: Tool): object {
  const takes = Object.entries(released.inputSchema.properties).filter(([name, { type }]) => {
    const property = tool?.inputSchema.properties[name];
    return property && [property.type ?? type].flat().includes(type as string);
  });
  const newlyRequired = tool?.inputSchema.required?.filter((name) => !released.inputSchema.required?.includes(name));
  return { takes: takes.map(([name]) => name), newlyRequired: newlyRequired ?? [], annotations: tool?.annotations };
}

export const MCP: Scenario[] = [{
  name: "MCP offers each tool with each of its properties, and writes only when allowed",
  engines: ["sqlite"],
  async run(probe) {
    const tools = await (await McpClient.open(probe, EVERYTHING)).tools();
    const withoutWords = (name: string, value: unknown) => name === "description" ? undefined : value;
    const released: Tool[] = JSON.parse(
      await probe.fromRelease("the tools", () => JSON.stringify(tools, withoutWords)),
    );
    for (const tool of released) {
      probe.pin(`the tool ${tool.name}`, promiseOf(tools.find(({ name }) => name === tool.name), tool));
    }
    const readOnly = await (await McpClient.open(probe, "")).tools();
    const offered = released.map(({ name }) => name).filter((name) => readOnly.some((tool) => tool.name === name));
    probe.pin("the tools of a read-only server", { offered });
  },
}, {
  name: "MCP's tools read",
  async run(probe) {
    const client = await McpClient.open(probe, "--allow-sql");
    await client.answers("describe", { search: "play" });
    const { result } = await client.call("describe", { target: "products" });
    probe.pin("describe products", portableDescription(probe, result));
    for (const target of ["track", "products", "task", "ticket", "sample"]) await client.answers("select", { target });
    const page = {
      target: "track",
      where: '{"genre":"Rock"}',
      fields: "name, album.artist",
      order: "name desc",
      limit: 2,
    };
    const { next } = await client.answers("select", { ...page, total: true });
    await client.answers("select", page, { after: next });
    await client.answers("select", {
      target: "track",
      fields: "genre, count(*) as n",
      group: "genre",
      having: "n > 2",
    });
    await client.answers("select", { target: "album", raw: true, offset: 1, fields: ["artist_id"] });
    await client.answers("count", { target: "track", where: "seconds > 100", group: "genre" });
    await client.answers("values", { target: "track", field: "genre", where: "seconds > 100", counts: true });
    const search = { target: "track", words: "rock", where: "seconds > 0", fields: "name", limit: 1 };
    const found = await client.answers("search", search);
    await client.answers("search", search, { after: found.next });
    await client.answers("search", { target: "products", words: "drinks" });
    await client.answers("hash_get", { target: "artist", key: "Amber", keyField: "name", value: "country" });
    await client.answers("hash_get", { target: "products", key: "2" });
    await client.answers("query", { sql: "select name from genre where name = ?", param: ["Jazz"] });
    await client.fails("select", { target: "nowhere" });
    await client.fails("hash_get", { target: "artist", key: "99" });
    await client.fails("query", { sql: "delete from track" });
  },
}, {
  name: "MCP's tools write",
  async run(probe) {
    const client = await McpClient.open(probe, EVERYTHING);
    const guarded = { returning: true, dryRun: false, expect: 1 };
    await client.answers("insert", {
      target: "track",
      record: { name: "Glow", genre: "Folk" },
      createLinks: true,
      ...guarded,
    });
    await client.answers("update", {
      target: "track",
      key: "6",
      record: { genre: "Ska" },
      createLinks: true,
      ...guarded,
    });
    await client.answers("update", {
      target: "track",
      where: "genre = 'Jazz'",
      set: "seconds = seconds - 1",
      dryRun: true,
    });
    await client.answers("update", { target: "task", all: true, record: { title: "Wait" } });
    const record = { title: "Loud", artist: "Delta" };
    await client.answers("upsert", { target: "album", record, match: "title", createLinks: true, ...guarded });
    await client.answers("delete", { target: "playlist_track", key: "[1,3]", ...guarded });
    await client.answers("delete", { target: "ticket", all: true, dryRun: true });
    const { undo } = await client.answers("delete", { target: "playlist", where: "name = 'Drive'" });
    await client.answers("undo", { dryRun: true }, { id: undo });
    await client.answers("undo", { dryRun: false, expect: 1 }, { id: undo });
    const requests = [{ op: "update", target: "items", key: 3, record: { hostid: "mail" } }];
    await client.answers("batch", { requests, dryRun: false, expect: 1 });
    await client.answers("execute", {
      sql: "delete from setting where scope = ?",
      param: ["test"],
      dryRun: false,
      expect: 1,
    });
    await client.fails("delete", { target: "track" });
    await client.fails("delete", { target: "track", all: true, expect: 1 });
    await client.fails("insert", { target: "track", record: { name: "Haze", genre: "Jaz" } });
  },
}];
