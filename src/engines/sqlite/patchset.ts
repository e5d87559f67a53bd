// Counts the rows in a session's patchset. The format is described in SQLite's sqlite3session.c.
import { type ChangeKind, type Counts, noChanges } from "../../sql/observer.ts";

const TABLE_HEADER = "P".charCodeAt(0);
const KINDS: Record<number, ChangeKind> = { 9: "deleted", 18: "inserted", 23: "updated" };
const INTEGER = 1;
const FLOAT = 2;
const TEXT = 3;
const BLOB = 4;

/** By the table's name. */
export function countPatchset(bytes: Uint8Array): Map<string, Counts> {
  const tables = new Map<string, Counts>();
  let at = 0;

  function varint(): number {
    let value = 0;
    while (bytes[at]! >= 0x80) value = (value + bytes[at++]! - 0x80) * 0x80;
    return value + bytes[at++]!;
  }

  function skipValue(): void {
    const type = bytes[at++];
    if (type === INTEGER || type === FLOAT) at += 8;
    if (type !== TEXT && type !== BLOB) return;
    const length = varint();
    at += length;
  }

  while (at < bytes.length) {
    at++;
    const columns = varint();
    const keyColumns = bytes.subarray(at, at + columns).filter(Boolean).length;
    const nameEnd = bytes.indexOf(0, at + columns);
    const counts = noChanges();
    tables.set(new TextDecoder().decode(bytes.subarray(at + columns, nameEnd)), counts);
    at = nameEnd + 1;
    while (at < bytes.length && bytes[at] !== TABLE_HEADER) {
      const kind = KINDS[bytes[at]!]!;
      counts[kind]++;
      at += 2;
      for (let left = kind === "deleted" ? keyColumns : columns; left > 0; left--) skipValue();
    }
  }
  return tables;
}
