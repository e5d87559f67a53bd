// The MCP server: lists the tools, and runs each call through the gateway.
import { ProtocolError, ProtocolErrorCode, Server } from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import { stringifyJson } from "../base/json.ts";
import { VERSION } from "../base/version.ts";
import { tables } from "../operations/tables.ts";
import type { Description, ListFacts } from "../read/description.ts";
import type { Policy } from "../session/policy.ts";
import type { Gateway, Request, Response } from "./gateway.ts";
import { instructionsFor } from "./instructions.ts";
import { ExactTransport } from "./mcp_transport.ts";
import type { Channel } from "./stdio.ts";
import { operationOfTool, toolsFor } from "./tools.ts";

type Answerer = Gateway["answer"];

/** Names grouped by kind, in place of an object for each. */
function compactList({ tables, ...rest }: { tables: { name: string; kind: string }[] }): object {
  const byKind = Map.groupBy(tables, ({ kind }) => `${kind}s`);
  const kinds = [...byKind].map(([kind, named]) => [kind, named.map(({ name }) => name)]);
  return { ...tables.length === 0 ? { tables } : Object.fromEntries(kinds), ...rest };
}

function compactListFacts({ table, junction, guessed }: ListFacts): string {
  return `${table}${junction ? ` through ${junction}` : ""}${guessed ? " (guessed)" : ""}`;
}

function compactDescription({ fields, lists, ...rest }: Description): object {
  const brief = fields.map(({ position: _, kind: __, size: ___, scale: ____, column, nullable, link, ...facts }) => ({
    ...facts,
    nullable: nullable || undefined,
    link: link?.table,
    column: link?.label.length ? column : undefined,
  }));
  const tables = lists && Object.fromEntries(lists.map((list) => [list.name, compactListFacts(list)]));
  return { ...rest, fields: brief, lists: tables };
}

async function callTool(
  answer: Answerer,
  { name, request, signal }: { name: string; request: Record<string, unknown>; signal: AbortSignal },
): Promise<Response> {
  const listsTargets = name === "describe" && !request.target;
  const operation = listsTargets ? tables : operationOfTool(name);
  if (!operation) throw new ProtocolError(ProtocolErrorCode.InvalidParams, `there is no tool ${JSON.stringify(name)}`);
  // Some clients fill in every optional text with an empty one.
  const given = Object.entries(request).filter(([key, value]) => value !== "" || operation.inputs[key]?.required);
  const response = await answer({
    op: name,
    operation: () => operation,
    request: Object.fromEntries(given),
    signal,
    shape: "arrays",
  });
  if (!response.ok || name !== "describe") return response;
  if (listsTargets) return { ok: true, result: compactList(response.result as Parameters<typeof compactList>[0]) };
  return { ok: true, result: compactDescription(response.result as Description) };
}

/** Gives a maker of the SDK's servers. The SDK may want one for each protocol era, so they hold no connection. */
export function serverMaker(policy: Policy, profiles: readonly string[], answer: Answerer): () => Server {
  const tools = JSON.parse(JSON.stringify(toolsFor(policy, profiles)));
  const instructions = instructionsFor(policy);
  return () => {
    const server = new Server({ name: "rowlens", version: VERSION }, { capabilities: { tools: {} }, instructions });
    server.setRequestHandler("tools/list", () => ({ tools }));
    server.setRequestHandler("tools/call", async ({ params }, { mcpReq: { signal } }) => {
      const response = await callTool(answer, { name: params.name, request: params.arguments ?? {}, signal });
      const text = stringifyJson(response.ok ? response.result : { error: response.error });
      return { content: [{ type: "text", text }], ...response.ok ? {} : { isError: true } };
    });
    return server;
  };
}

/** Serves the Model Context Protocol until the input closes. */
export async function serveMcp(gateway: Gateway, channel: Channel): Promise<void> {
  const { policy, databases } = gateway.session;
  const running = new Set<Promise<unknown>>();
  function answer(request: Request): Promise<Response> {
    const call = gateway.answer(request);
    running.add(call);
    return call.finally(() => running.delete(call));
  }
  const transport = new ExactTransport(channel);
  serveStdio(serverMaker(policy, databases.profiles, answer), { transport });
  await transport.closed;
  await Promise.allSettled(running);
}
