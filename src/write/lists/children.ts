// Adds the records of a list as children of the new rows that they came with.
import { hasCode, quoted, RowlensError } from "../../base/errors.ts";
import { isRecord } from "../../base/json.ts";
import { fieldsOf } from "../../base/pairs.ts";
import type { InputRow } from "../../labels/clues.ts";
import { columnPairs, fieldIfAny, type Lens } from "../../lens/lens.ts";
import { chunks } from "../../values/cells.ts";
import { inputText } from "../../values/write.ts";
import type { ListInput } from "../list_input.ts";
import { WritePlan } from "../plan.ts";
import { withNestedPaths } from "../receivers.ts";
import { Refused, rowError } from "../refused_rows.ts";
import { RowConverter } from "../row_converter.ts";
import { columnSetBy, type Heading } from "../slots.ts";
import { Upsert } from "../upsert.ts";
import { badList, type ListJob, type OwnedChange, refuse } from "./list_change.ts";
import { keyHeadings, keyReader } from "./owner_key.ts";

/** Gives the input for a lens's list of this name, if it has one. */
type ListFinder = (lens: Lens, place: { name: string; at: number }) => Promise<ListInput | undefined>;

interface Child {
  change: OwnedChange;
  /** Its place in its list. */
  index: number;
  /** The owner's key, then the record's values. */
  input: unknown[];
}

/** Puts a child's place in front of an error about it, as in `invoice_lines[2].track`. */
function placed(error: RowlensError, place: string): RowlensError {
  const { field } = error.details;
  const isInField = field !== undefined && error.message.startsWith(`${field}:`);
  return error.with({
    message: `${place}${isInField ? "." : ": "}${error.message}`,
    details: { ...error.details, field: isInField ? `${place}.${field}` : place, oneRow: true },
  });
}

class Children {
  readonly #job: ListJob;
  readonly #lens: Lens;
  readonly #findList: ListFinder;
  /** By their places in the input. A name that is for a list, or for the owner's key, has none. */
  readonly #headings: (Heading | undefined)[];
  /** The headings under which records speak of the owner's key themselves. */
  readonly #stated: (Heading | undefined)[] = [];
  readonly #lists: ListInput[] = [];
  readonly #places = new Map<string, number>();

  constructor(job: ListJob, lens: Lens, findList: ListFinder) {
    this.#job = job;
    this.#lens = lens;
    this.#findList = findList;
    this.#headings = keyHeadings(job.list);
  }

  #refuse({ change, index }: Child, error: RowlensError): void {
    refuse(this.#job.outcome, change.owner, placed(error, `${this.#job.name}[${index}]`));
  }

  async #addPlace(name: string): Promise<number> {
    const lens = this.#lens;
    const at = this.#headings.length;
    const list = await fieldIfAny(lens, name) ? undefined : await this.#findList(lens, { name, at });
    const field = list ? undefined : { ...await lens.field(name), name };
    const heading = field && { field, textual: false };
    const isKey = columnPairs(this.#job.list.key).some(({ column }) => field && column === columnSetBy(field));
    if (list) this.#lists.push(list);
    if (isKey) this.#stated[at] = heading;
    this.#headings.push(isKey ? undefined : heading);
    this.#places.set(name, at);
    return at;
  }

  /** Lines up the records under all the names that they use. */
  async #lineUp(): Promise<Child[]> {
    const readKey = keyReader(this.#job.list);
    const children: Child[] = [];
    for (const change of this.#job.changes) {
      for (const [index, record] of change.add.entries()) {
        const child: Child = { change, index, input: readKey(change.key) };
        try {
          const { names, values } = await withNestedPaths(this.#lens, fieldsOf(record as Record<string, unknown>));
          for (const [i, name] of names.entries()) {
            child.input[this.#places.get(name) ?? await this.#addPlace(name)] = values[i];
          }
          children.push(child);
        } catch (error) {
          if (!hasCode(error, "unknown_field")) throw error;
          this.#refuse(child, error);
        }
      }
    }
    return children;
  }

  /** A record may name its parent, but no other. */
  async #checkStated(children: readonly Child[]): Promise<void> {
    const { write, list } = this.#job;
    const headings = Array.from(this.#stated);
    const plan = await WritePlan.create(write.connection, this.#lens, { headings, check: false });
    const columns = columnPairs(list.key).map(({ column }) => column);
    const inputOf = ({ input }: Child): InputRow => input.map((value) => value ?? undefined);
    await plan.load(children.map(inputOf));
    for (const child of children) {
      const current = plan.columns.map((column) => child.change.key[columns.indexOf(column)] ?? null);
      try {
        const other = plan.slots.find((slot) => slot.convert(inputOf(child), current) !== undefined);
        if (other) throw badList(other.name, "this is not the row that the record is listed under", "Leave it out.");
      } catch (error) {
        this.#refuse(child, rowError(error));
      }
    }
  }

  async #insert(upsert: Upsert, children: readonly Child[]): Promise<void> {
    try {
      await upsert.merge(children.map(({ input }) => input));
    } catch (error) {
      if (error instanceof Refused) {
        for (const [i, cause] of [...error.errors].sort(([a], [b]) => a - b)) this.#refuse(children[i]!, cause);
        return;
      }
      const cause = rowError(error);
      if (!this.#job.write.connection.transactions.usable) throw cause;
      if (children.length === 1) return this.#refuse(children[0]!, cause);
      // The database does not say which row it refused.
      for (const part of chunks(children, Math.ceil(children.length / 8))) {
        const open = part.filter(({ change }) => !this.#job.outcome.errors.has(change.owner));
        if (open.length > 0) await this.#insert(upsert, open);
      }
    }
  }

  async add(): Promise<void> {
    const { write, options, outcome } = this.#job;
    const children = await this.#lineUp();
    if (this.#stated.length > 0) await this.#checkStated(children);
    if (outcome.errors.size > 0) return;
    const converter = await RowConverter.create(write, this.#lens, {
      ...options,
      headings: this.#headings,
      lists: this.#lists,
      role: "addedToLists",
    });
    await this.#insert(await Upsert.create(converter, "insert", undefined), children);
  }
}

function isAllRecords({ name, outcome, options }: ListJob, { owner, add, remove }: OwnedChange): boolean {
  const others = [...add.filter((item) => !isRecord(item)), ...remove];
  if (others.length === 0) return true;
  const passOver = options.fromFile ? ` To pass over the column, add --map ${quoted(`${name}=`)}.` : "";
  const hint = `Give each child as {"field": value}.${passOver}`;
  refuse(outcome, owner, badList(name, `a new row takes records here, not ${quoted(inputText(others[0]))}`, hint));
  return false;
}

export async function addChildren(job: ListJob, findList: ListFinder): Promise<void> {
  const changes = job.changes.filter((change) => isAllRecords(job, change) && change.add.length > 0);
  if (changes.length === 0) return;
  await new Children({ ...job, changes }, await job.list.writer("insert"), findList).add();
}
