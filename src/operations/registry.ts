import type { Operation } from "../session/operation.ts";
import { batchOf } from "./batch.ts";
import { check } from "./check.ts";
import { remove } from "./delete.ts";
import { describe, ping } from "./describe.ts";
import { hashClear, hashDelete, hashDump, hashExists, hashGet, hashKeys, hashSet } from "./hash.ts";
import { history } from "./history.ts";
import { importRows } from "./import.ts";
import { ensure, insert, upsert } from "./insert.ts";
import { merge } from "./merge.ts";
import { execute, query } from "./raw.ts";
import { search } from "./search.ts";
import { count, exists, get, select } from "./select.ts";
import { show } from "./show.ts";
import { apply, copy, diff, pull } from "./sync.ts";
import { tables } from "./tables.ts";
import { undo } from "./undo.ts";
import { update } from "./update.ts";
import { values } from "./values.ts";

const READS = [select, count, exists, get, show, values, search];
const WRITES = [insert, update, remove, merge, upsert, ensure];
const HASHES = [hashGet, hashSet, hashDelete, hashExists, hashKeys, hashDump, hashClear];
const BATCHED = [...READS, ...WRITES, ...HASHES, query, execute, importRows];

/** Every operation that stands on its own, in the order of `--help`. */
export const OPERATIONS: readonly Operation[] = [
  ...BATCHED,
  batchOf(BATCHED),
  undo,
  history,
  pull,
  diff,
  apply,
  copy,
  tables,
  describe,
  check,
  ping,
];
