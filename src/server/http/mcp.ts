// POST /mcp: the Model Context Protocol over Streamable HTTP, with no sessions.
import type { IncomingMessage } from "node:http";
import { pipeline } from "node:stream/promises";
import { createMcpHandler } from "@modelcontextprotocol/server";
import { stringifyJson } from "../../base/json.ts";
import type { Caps } from "../../read/page.ts";
import { serverMaker } from "../mcp.ts";
import { type Id, type Incoming, incoming, outerId, PARSE_ERROR, type Refusal } from "../mcp_message.ts";
import { type Exchange, jsonOf, sendJson } from "./exchange.ts";
import type { Pool } from "./pool.ts";

/** The request without its body, which the SDK would parse with a loss of digits, and without its token. */
function webRequest({ headers }: IncomingMessage, signal: AbortSignal): Request {
  const wanted = Object.entries(headers).filter(([name]) => /^(accept|content-type|mcp-.*)$/.test(name));
  return new Request("http://localhost/mcp", { method: "POST", headers: wanted as [string, string][], signal });
}

/** Puts back the ids that were too long for the SDK. Each piece of its answer holds whole messages. */
async function* withOuterIds(answer: Response, ids: readonly Id[]): AsyncGenerator<string> {
  const long = ids.filter((id) => outerId(id) !== id);
  for await (let text of answer.body?.pipeThrough(new TextDecoderStream()) ?? []) {
    for (const id of long) text = text.replace(`"id":${JSON.stringify(id)}`, `"id":${stringifyJson(outerId(id))}`);
    yield text;
  }
}

function isRefusal(item: Incoming): item is Refusal {
  return "error" in item;
}

export async function mcp(pool: Pool, caps: Caps, { request, response, signal }: Exchange): Promise<void> {
  function refuse({ id, error }: Refusal): void {
    sendJson(response, 400, { jsonrpc: "2.0", id: id === undefined ? null : outerId(id), error });
  }
  const body = await jsonOf(request);
  if (body.error) return refuse({ error: { code: PARSE_ERROR, message: body.error.message, data: body.error } });
  const items = [body.value].flat().map(incoming);
  const refusal = items.find(isRefusal);
  if (refusal) return refuse(refusal);
  const messages = items.flatMap((item) => isRefusal(item) ? [] : [item.message]);

  const { policy, databases } = pool.session;
  const handler = createMcpHandler(
    serverMaker({ ...policy, caps }, databases.profiles, (call) => pool.answer({ ...call, limits: { caps } }, signal)),
  );
  try {
    const parsedBody = Array.isArray(body.value) ? messages : messages[0];
    const answer = await handler.fetch(webRequest(request, signal), { parsedBody });
    const type = answer.headers.get("content-type");
    response.writeHead(answer.status, type ? { "content-type": type } : {});
    await pipeline(withOuterIds(answer, items.flatMap(({ id }) => id ?? [])), response);
  } finally {
    await handler.close();
  }
}
