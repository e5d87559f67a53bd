import { hasCode, RowlensError } from "../base/errors.ts";
import { canonicalJson, Json } from "../base/json.ts";
import { parseSelected } from "../filter/text.ts";
import type { Lens } from "../lens/lens.ts";
import { Source } from "../query/source.ts";
import { isFault } from "../sql/faults.ts";
import { Sql } from "../sql/fragment.ts";
import { type Column, isUnique } from "../sql/schema.ts";
import { keysPerStatement, matchCells, selectSql } from "../sql/statements.ts";
import { cellsId, chunks } from "../values/cells.ts";
import { type Reader, readerFor } from "../values/read.ts";
import { hasSeveralWays, meaningOf, spellingsOf } from "../values/stored_key.ts";
import type { Cell } from "../values/types.ts";
import { constantDefault } from "./empty_cells.ts";
import type { RowConverter } from "./row_converter.ts";
import { columnSetBy, type Slot } from "./slots.ts";

/** A stored row that an input matched: its id, and its cells in the order of the plan's columns. */
export interface Match {
  id: Cell[];
  current: Cell[];
  /** The role can see the row, but may not update it. */
  readOnly?: boolean;
}

/** Text in an untyped column's place may stand for a number that is stored there. */
function readingsOf(key: Cell[], columns: readonly Column[]): Cell[][] {
  return key.reduce<Cell[][]>((readings, cell, i) => {
    const number = columns[i]!.type.kind === "any" && typeof cell === "string" && /^-?\d{1,18}$/.test(cell);
    const cells = number ? [cell, BigInt(cell)] : spellingsOf(cell, columns[i]!.type);
    return readings.flatMap((start) => cells.map((other) => [...start, other]));
  }, [[]]);
}

/** Finds the stored rows that inputs match on some columns. */
export class RowMatcher {
  /** The database itself keeps two writers from adding the same match. */
  readonly unique: boolean;
  readonly columns: Column[];
  readonly #converter: RowConverter;
  readonly #lock: boolean;
  readonly #slots: number[];
  readonly #readers: Reader[];

  constructor(converter: RowConverter, match: readonly Column[], { lock }: { lock: boolean }) {
    const { lens, plan, fixed } = converter;
    const columns = match.filter((column) => plan.columns.includes(column) || !fixed.includes(column));
    const absent = columns.find((column) => !plan.columns.includes(column));
    if (absent) {
      const message = `rows are matched on ${lens.storedField(absent).name}, which is not given`;
      throw new RowlensError("usage", message, "Give it, or choose other fields with --match.");
    }
    this.#converter = converter;
    this.#lock = lock && lens.table.kind === "table";
    this.columns = columns;
    this.#slots = columns.map((column) => plan.columns.indexOf(column));
    this.#readers = columns.map((column) => readerFor(column.type));
    this.unique = isUnique(lens.table, [...columns, ...fixed]);
  }

  /** The cells to match on, or undefined for an input that can match no stored row. */
  keyOf(input: readonly unknown[], { nullsMatch }: { nullsMatch: boolean }): Cell[] | undefined {
    const key = new Array<Cell>(this.#slots.length);
    let given = key.length === 0;
    for (let i = 0; i < key.length; i++) {
      const slot = this.#converter.plan.slots[this.#slots[i]!]!;
      let cell;
      try {
        cell = (slot.computed ?? slot.convert)(input);
      } catch (error) {
        // A dangling key still finds its row. Without a key, the parent may yet be created, or the row is refused later.
        if (!hasCode(error, "unknown_label")) throw error;
        cell = slot.resolver?.givenKey(input);
      }
      if (cell instanceof Sql) {
        const hint = "Give it a value, or choose other fields with --match.";
        throw new RowlensError("usage", `${slot.name} is raw SQL, so rows cannot be matched on it`, hint);
      }
      given ||= cell !== undefined && cell !== null;
      if (cell === undefined && this.#takesDefault(slot, input)) cell = constantDefault(slot.column);
      if (cell === undefined) return undefined;
      key[i] = cell;
    }
    // A row with nothing in its matched fields is a new row, not the one that happens to have nothing there too.
    return nullsMatch || given ? key : undefined;
  }

  #takesDefault({ takesDefault }: Slot, input: readonly unknown[]): boolean {
    try {
      return takesDefault?.(input) ?? false;
    } catch (error) {
      // A bad value is refused where the row is converted.
      if (error instanceof RowlensError) return false;
      throw error;
    }
  }

  /** The matched columns that an input leaves to their defaults. */
  defaulted(input: readonly unknown[]): Column[] {
    const { slots } = this.#converter.plan;
    return this.columns.filter((_, i) => this.#takesDefault(slots[this.#slots[i]!]!, input));
  }

  /** Equal for keys whose values read the same. */
  idOf(key: readonly Cell[]): unknown {
    if (key.length === 1 && this.columns[0]!.type.kind === "integer") return this.#readers[0]!(key[0]!);
    return JSON.stringify(this.#readers.map((read, i) => {
      const value = read(meaningOf(key[i]!, this.columns[i]!.type));
      return value instanceof Json ? canonicalJson(value.text) : value === null ? null : String(value);
    }));
  }

  async #select(keys: readonly Cell[][], { lock }: { lock: boolean }): Promise<Match[]> {
    const { write: { connection }, lens, plan } = this.#converter;
    const source = new Source(lens, connection.dialect, { subqueries: true });
    const selected = [...new Set([...plan.columns, ...lens.identity])];
    const places = lens.identity.map((column) => selected.indexOf(column));
    // Engines compare JSON in their own ways, or not at all, so it is compared here.
    const compared = this.columns.flatMap((column, i) => column.type.kind === "json" ? [] : [i]);
    const operands = compared.map((i) => source.column(this.columns[i]!));
    const wanted = this.columns.some(({ type }) => type.kind === "json" || type.kind === "any" || hasSeveralWays(type))
      ? keys.flatMap((key) => readingsOf(compared.map((i) => key[i]!), compared.map((i) => this.columns[i]!)))
      : keys;
    const select = {
      columns: selected.map((column) => source.column(column).sql),
      from: source.from(),
      lock,
    };
    const scope = await source.scope();
    const matches = [] as Match[];
    for (const chunk of operands.length > 0 ? chunks(wanted, keysPerStatement(operands.length)) : [[]]) {
      const where = operands.length > 0 ? [...scope, matchCells(connection.dialect, operands, chunk)] : scope;
      const { rows } = await connection.run(selectSql(connection.dialect, { ...select, where }));
      for (const current of rows) matches.push({ id: places.map((at) => current[at]!), current });
    }
    return matches;
  }

  async #lockIfAllowed(keys: readonly Cell[][]): Promise<Match[]> {
    try {
      return await this.#converter.write.attempt(() => this.#select(keys, { lock: true }));
    } catch (error) {
      if (isFault(error, "denied")) return [];
      throw error;
    }
  }

  /** A read that locks sees only the rows that the role may update, so the others are looked for without a lock. */
  async #readGuarded(keys: readonly Cell[][]): Promise<Match[]> {
    const visible = await this.#select(keys, { lock: false });
    if (visible.length === 0) return [];
    const locked = await this.#lockIfAllowed(keys);
    const missed = new Set(visible.map(({ id }) => cellsId(id)));
    for (const { id } of locked) missed.delete(cellsId(id));
    if (missed.size === 0) return locked;
    // Another writer may have deleted a row between the two reads.
    const still = (await this.#select(keys, { lock: false })).filter(({ id }) => missed.has(cellsId(id)));
    return [...locked, ...still.map((match) => ({ ...match, readOnly: true }))];
  }

  #read(keys: readonly Cell[][]): Promise<Match[]> {
    const { unlockable, rewritten } = this.#converter.lens.table;
    return this.#lock && (unlockable || rewritten) ? this.#readGuarded(keys) : this.#select(keys, { lock: this.#lock });
  }

  /** The rows that each key matches, by {@link idOf}. */
  async find(keys: readonly Cell[][]): Promise<Map<unknown, Match[]>> {
    if (keys.length === 0) return new Map();
    const found = new Map<unknown, Match[]>();
    const key = [] as Cell[];
    for (const match of await this.#read(keys)) {
      for (let i = 0; i < this.#slots.length; i++) key[i] = match.current[this.#slots[i]!]!;
      const id = this.idOf(key);
      if (!found.get(id)?.push(match)) found.set(id, [match]);
    }
    if (this.columns.some(({ type }) => type.kind === "json")) return found;
    if (keys.length === 1) {
      return new Map([[this.idOf(keys[0]!), found.get(this.idOf(keys[0]!)) ?? [...found.values()].flat()]]);
    }
    // A collation can match text that is spelled another way. Only the database knows which key that row answers.
    const unanswered = keys.filter((key) => !found.has(this.idOf(key)));
    if (found.size > keys.length - unanswered.length) {
      for (const key of unanswered) found.set(this.idOf(key), await this.#read([key]));
    }
    return found;
  }
}

/** The columns that `--match` names. A link, or a path through one, matches on its key. */
export async function matchColumns(lens: Lens, match: string[] | undefined): Promise<Column[] | undefined> {
  const { names } = lens;
  const columns = new Set<Column>();
  for (const { name } of (match ?? []).flatMap((text) => parseSelected(text, { names }))) {
    const field = await lens.field(name);
    columns.add(columnSetBy(field));
  }
  return columns.size > 0 ? [...columns] : undefined;
}
