// Bytes that are shown as text or as a UUID. Those that are neither keep their hex, so that each value has one cell.
import { Buffer, isUtf8 } from "node:buffer";
import { badValue } from "../base/errors.ts";
import type { BytesView, ColumnType } from "./types.ts";

const DASHED_UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const HEX = /^\\x[\da-f]*$/;

/** A binary type whose cells stay bytes, but whose values are UTF-8 text or dashed UUIDs. Any other type is returned. */
export function viewedAs(type: ColumnType, as: "text" | "uuid"): ColumnType {
  if (type.kind !== "binary") return type;
  return { ...type, view: { as, width: type.padded ? type.length : undefined } };
}

export function bytesOfUuid(text: string): Buffer | undefined {
  return DASHED_UUID.test(text) ? Buffer.from(text.replaceAll("-", ""), "hex") : undefined;
}

export function dashedUuid(hex: string): string {
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

function withoutPadding(bytes: Buffer, { width }: BytesView): Buffer {
  return width === undefined ? bytes : bytes.subarray(0, bytes.findLastIndex((byte) => byte !== 0) + 1);
}

/** The bytes that a text stands for, if it is the hex that is shown for them. */
function escapedBytes(text: string, view: BytesView): Buffer | undefined {
  if (!HEX.test(text) || text.length % 2 === 1) return undefined;
  const bytes = Buffer.from(text.slice(2), "hex");
  return viewOf(bytes, view) === undefined ? bytes : undefined;
}

/** What a view shows for some bytes, unless they must be shown in hex. */
export function viewOf(cell: Uint8Array, view: BytesView): string | undefined {
  const bytes = Buffer.from(cell.buffer, cell.byteOffset, cell.byteLength);
  if (view.as === "uuid") return bytes.length === 16 ? dashedUuid(bytes.toString("hex")) : undefined;
  if (!isUtf8(bytes)) return undefined;
  const text = withoutPadding(bytes, view).toString();
  return escapedBytes(text, view) ? undefined : text;
}

function bytesOfText(text: string, view: BytesView): Buffer {
  if (!text.isWellFormed()) throw badValue(text, "has half of a surrogate pair", "Send whole Unicode characters.");
  if (view.width !== undefined && text.endsWith("\0")) {
    throw badValue(text, "ends in a NUL character, which this column does not keep", "Remove it.");
  }
  const bytes = escapedBytes(text, view) ?? Buffer.from(text);
  return bytes.length < (view.width ?? 0) ? Buffer.concat([bytes], view.width) : bytes;
}

/** The bytes that a view shows as this text. */
export function bytesOfView(text: string, view: BytesView): Buffer {
  if (view.as === "text") return bytesOfText(text, view);
  if (HEX.test(text.toLowerCase()) && text.length % 2 === 0) return Buffer.from(text.slice(2), "hex");
  const bytes = bytesOfUuid(text.includes("-") ? text : dashedUuid(text));
  if (bytes) return bytes;
  throw badValue(text, "is not a UUID", "Give 32 hex digits, as in 123e4567-e89b-12d3-a456-426614174000.");
}
