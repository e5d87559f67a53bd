// Sorts what a client sent into messages for the SDK, which drops without a word what it cannot parse, and refusals.
import { isJSONRPCRequest, type JSONRPCMessage } from "@modelcontextprotocol/server";
import { isRecord, Json } from "../base/json.ts";

export const PARSE_ERROR = -32700;
export const INVALID_REQUEST = -32600;
const INVALID_PARAMS = -32602;
/** Marks an id that is a whole number too long for the SDK, while it travels as text. */
const LONG_ID = "\0";

export type Id = string | number;

export interface Refusal {
  id?: Id;
  error: { code: number; message: string; data?: unknown };
}

/** `id` is set for a request, which is owed an answer. */
export type Incoming = { message: JSONRPCMessage; id?: Id } | Refusal;

/** The id as the SDK can hold it, if it is one: a string or a whole number. */
export function innerId(id: unknown): Id | undefined {
  if (typeof id === "string" || Number.isSafeInteger(id)) return id as Id;
  const isWhole = Number.isInteger(id) || (id instanceof Json && /^-?\d+(\.0+)?$/.test(id.text));
  return isWhole ? `${LONG_ID}${id}` : undefined;
}

/** The id as the client wrote it. */
export function outerId(id: Id): Id | Json {
  const isLong = typeof id === "string" && /^\0-?[\d.e+]+$/.test(id);
  return isLong ? new Json(id.slice(LONG_ID.length)) : id;
}

export function invalid(message: string, id?: Id): Refusal {
  return { id, error: { code: INVALID_REQUEST, message } };
}

function notification(method: string, params: unknown): JSONRPCMessage {
  if (!isRecord(params)) return { jsonrpc: "2.0", method };
  const cancelled = method === "notifications/cancelled" ? { requestId: innerId(params.requestId) } : {};
  return { jsonrpc: "2.0", method, params: { ...params, ...cancelled } };
}

function request(id: Id, method: string, params: unknown): Incoming {
  if (params !== undefined && !isRecord(params) && !Array.isArray(params)) {
    return invalid("params must be an object, or be left out", id);
  }
  const message = { jsonrpc: "2.0", id, method, ...params ? { params } : {} };
  if (isJSONRPCRequest(message)) return { message, id };
  return { id, error: { code: INVALID_PARAMS, message: "params must be an object, and its _meta well formed" } };
}

/** Members that JSON-RPC does not name are left out, since it does not forbid them. */
export function incoming(value: unknown): Incoming {
  if (!isRecord(value)) return invalid("a JSON-RPC 2.0 message is an object");
  const { method, params } = value;
  const id = innerId(value.id);
  if (value.jsonrpc !== "2.0") return invalid('a JSON-RPC 2.0 message has "jsonrpc": "2.0"', id);
  if (method === undefined && ("result" in value || "error" in value)) return { message: value as JSONRPCMessage };
  if (typeof method !== "string") return invalid("a request needs a method, as a string", id);
  if (!("id" in value)) return { message: notification(method, params) };
  return id === undefined ? invalid("an id must be a string or a whole number") : request(id, method, params);
}
