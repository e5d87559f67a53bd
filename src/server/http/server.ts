// The HTTP server: listens, passes each request through the guards, and hands it to its route.
import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { asRowlensError, messageOf, RowlensError, systemCode } from "../../base/errors.ts";
import type { Caps } from "../../read/page.ts";
import type { Gateway } from "../gateway.ts";
import { requestOf, STATELESS } from "../stdio.ts";
import { type Exchange, HttpError, jsonOf, send, sendAnswer, sendJson, STATUSES } from "./exchange.ts";
import { exportFile } from "./export.ts";
import { checkHost, checkOrigin, checkToken, SAFE_HEADERS } from "./guards.ts";
import { hostName, isLoopback, isWildcard, namesOf } from "./hosts.ts";
import { importFile } from "./import.ts";
import { type PageFile, pageFiles } from "./page_files.ts";
import { Pool } from "./pool.ts";
import { SentOnce } from "./sent_once.ts";

/** Requests for data that may be under way or waiting. */
export const MOST_REQUESTS = 256;
const ARRIVAL_MILLISECONDS = 300_000;

export interface HttpOptions {
  open(): Promise<Gateway>;
  /** The first of these that is free is used. */
  ports: number[];
  host?: string;
  /** Names that a request's Host may have, besides loopback's and `host`. */
  names?: string[];
  token: string;
  /** Fail at the start if the database cannot be reached. */
  connect?: boolean;
  /** The caps on a tool's result. Without them there is no `/mcp`. */
  mcpCaps?: Caps;
}

export interface HttpServer {
  origin: string;
  /** Only this machine can reach it. */
  isLocal: boolean;
  close(): Promise<void>;
}

type Route = (exchange: Exchange) => Promise<void>;

interface Site {
  names: string[];
  token: string;
  files: Map<string, PageFile>;
  routes: Map<string, Route>;
  running: number;
}

async function api(pool: Pool, sent: SentOnce, { request, response, query, signal }: Exchange): Promise<void> {
  const asked = requestOf(await jsonOf(request), STATELESS);
  sent.admit(query.get("once"));
  sendAnswer(response, asked.id, await pool.answer(asked, signal));
}

function routesOf(pool: Pool, { mcpCaps }: HttpOptions): Map<string, Route> {
  const sent = new SentOnce();
  const routes = new Map<string, Route>([
    ["/api", (exchange) => api(pool, sent, exchange)],
    ["/export", (exchange) => exportFile(pool, exchange)],
    ["/import", (exchange) => importFile(pool, exchange)],
  ]);
  if (mcpCaps) routes.set("/mcp", async (exchange) => await (await import("./mcp.ts")).mcp(pool, mcpCaps, exchange));
  return routes;
}

function checkMethod({ method = "" }: IncomingMessage, allowed: string[]): void {
  if (allowed.includes(method)) return;
  const error = { code: "usage", message: `this address takes no ${method}`, hint: `Use ${allowed[0]}.` } as const;
  throw new HttpError(405, error, { allow: allowed.join(", ") });
}

function checkRoom({ running }: Site): void {
  if (running < MOST_REQUESTS) return;
  const message = `${MOST_REQUESTS} requests are under way already`;
  throw new HttpError(429, { code: "too_large", message, hint: "Try again in a moment." }, { "retry-after": "1" });
}

async function serve(site: Site, request: IncomingMessage, response: ServerResponse): Promise<void> {
  checkHost(request, site.names);
  const [, path = "", query] = /^([^?]*)(.*)$/s.exec(request.url ?? "")!;
  const file = site.files.get(path);
  if (file) {
    checkMethod(request, ["GET", "HEAD"]);
    return send(response, 200, file.type, file.text);
  }
  checkOrigin(request);
  const route = site.routes.get(path);
  if (!route) {
    const hint = `Send a POST to one of ${[...site.routes.keys()].join(", ")}.`;
    throw new RowlensError("not_found", "there is nothing at this address", hint);
  }
  checkToken(request, site.token);
  checkMethod(request, ["POST"]);
  checkRoom(site);
  const dropped = new AbortController();
  response.once("close", () => response.writableEnded || dropped.abort());
  site.running++;
  await route({ request, response, query: new URLSearchParams(query), signal: dropped.signal })
    .finally(() => site.running--);
}

function refuse(response: ServerResponse, failure: unknown): void {
  // A file that is cut short must not look whole.
  if (response.headersSent || response.destroyed) return void response.destroy();
  const error = asRowlensError(failure);
  const { status, headers } = error instanceof HttpError ? error : { status: STATUSES[error.code], headers: {} };
  response.setHeaders(new Map(Object.entries(headers)));
  sendJson(response, status, { id: null, ok: false, error });
}

/** Listens on the first of the ports that can be had. */
export async function bind(server: Server, host: string, [port = 0, ...others]: number[]): Promise<void> {
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    if (others.length > 0) return await bind(server, host, others);
    const isTaken = systemCode(error) === "EADDRINUSE";
    throw new RowlensError(
      "usage",
      `cannot listen on port ${port} of ${host}: ${isTaken ? "it is in use" : messageOf(error)}`,
      isTaken ? "Choose another with --port, or a free one with --port 0." : "Check the port and the address.",
    );
  }
}

export async function startHttp(options: HttpOptions): Promise<HttpServer> {
  const { token } = options;
  // To the system, an empty address means every one.
  const host = options.host?.replace(/^\[(.*)\]$/, "$1") || "127.0.0.1";
  const pool = await Pool.open(options.open);
  if (options.connect) await pool.session.dialect();
  const names = namesOf(host, options.names);
  const site: Site = { names, token, files: await pageFiles(), routes: routesOf(pool, options), running: 0 };
  const server = createServer({ requestTimeout: ARRIVAL_MILLISECONDS }, (request, response) => {
    response.setHeaders(new Map(Object.entries(SAFE_HEADERS)));
    serve(site, request, response).catch((error) => refuse(response, error));
  });
  await bind(server, host, options.ports);
  const { address, port } = server.address() as AddressInfo;
  return {
    origin: `http://${isWildcard(host) ? "localhost" : hostName(host)}:${port}`,
    isLocal: isLoopback(address),
    async close() {
      server.close();
      server.closeAllConnections();
      await pool.close();
    },
  };
}
