// Changes a junction's list by labels: adds the junction rows that it lacks, and deletes those that are to go.
import { hasCode, quoted, RowlensError } from "../../base/errors.ts";
import { isRecord } from "../../base/json.ts";
import { withoutKeys } from "../../labels/label_errors.ts";
import { itemField } from "../../lens/item_field.ts";
import { identifier } from "../../lens/keys.ts";
import { columnPairs, type Field, fieldIfAny, Lens, type List, OWN_LABEL } from "../../lens/lens.ts";
import { isFault } from "../../sql/faults.ts";
import type { Cell } from "../../values/types.ts";
import { inputText } from "../../values/write.ts";
import { checkInside } from "../lens_bounds.ts";
import { rowError } from "../refused_rows.ts";
import { RowConverter } from "../row_converter.ts";
import type { Assigned, Slot } from "../slots.ts";
import { deleteStep } from "../steps/delete.ts";
import { insertStep } from "../steps/insert.ts";
import { badList, type ListChange, type ListJob, type NamedList, type OwnedChange, refuse } from "./list_change.ts";
import { type Members, readMembers } from "./members.ts";
import { keyHeadings, keyReader } from "./owner_key.ts";

/** A junction row as input: a label, then the owner's key. */
type Input = unknown[];

/** The labels that one owner gives. */
interface Asked {
  change: OwnedChange;
  add: Input[];
  remove: Input[];
}

interface Difference {
  added: Assigned[][];
  removed: Cell[][];
}

/** A junction with no key of its own is still found again by its two links. */
function keyed(lens: Lens, { key, far }: List): Lens {
  if (lens.identity.length > 0) return lens;
  const columns = [...columnPairs(key), ...columnPairs(far!)].map(({ column }) => column);
  return new Lens({ ...lens, key: [...new Set(columns)] });
}

class Junction {
  readonly #job: ListJob;
  readonly #converter: RowConverter;
  readonly #slot: Slot;
  readonly #itemOf: (cells: readonly Cell[]) => string;

  constructor(job: ListJob, converter: RowConverter) {
    this.#job = job;
    this.#converter = converter;
    this.#slot = converter.plan.slots.find(({ resolver }) => resolver)!;
    this.#itemOf = identifier([job.list.far!.ref]);
  }

  /** The items that a label fits. */
  #fitting(input: Input): string[] {
    const { resolver, state } = this.#slot;
    return resolver!.keysNamed(input, state!(input, undefined)).map((key) => this.#itemOf([key]));
  }

  /** The one item that a label names. It throws if there is none, or several. */
  #chosen(input: Input): string {
    return this.#itemOf([this.#slot.convert(input) as Cell]);
  }

  /** Labels that fit the same items, together. Those that fit one come first, as they leave less for the others. */
  #grouped(inputs: readonly Input[]): { inputs: Input[]; fitting: string[] }[] {
    return [...Map.groupBy(inputs, (input) => this.#fitting(input).join()).values()]
      .map((same) => ({ inputs: same, fitting: this.#fitting(same[0]!) }))
      .sort((a, b) => a.fitting.length - b.fitting.length);
  }

  /** The items that the list is to have. A label that several share restates as many members as it is given for. */
  #wanted({ add, change }: Asked, members: Members): Map<string, Input> {
    const wanted = new Map<string, Input>();
    for (const { inputs, fitting } of this.#grouped(add)) {
      const present = fitting.filter((item) => members.has(item) && !wanted.has(item));
      const restates = change.replaces ? present.length === inputs.length : present.length >= inputs.length;
      for (const item of restates ? present : [this.#chosen(inputs[0]!)]) wanted.set(item, inputs[0]!);
    }
    // New rows are added in the order in which they were given.
    const places = new Map(add.map((input, i) => [input, i]));
    return new Map([...wanted].sort(([, a], [, b]) => places.get(a)! - places.get(b)!));
  }

  #unwanted({ remove }: Asked, members: Members): Set<string> {
    const unwanted = new Set<string>();
    for (const { inputs, fitting } of this.#grouped(remove)) {
      const present = fitting.filter((item) => members.has(item) && !unwanted.has(item));
      const isClear = fitting.length > 0 && present.length <= inputs.length;
      for (const item of isClear ? present : [this.#chosen(inputs[0]!)]) unwanted.add(item);
    }
    return unwanted;
  }

  difference(asked: Asked, members: Members): Difference {
    const { name } = this.#job;
    const { add, remove, owner } = asked.change;
    // What the database gave a new row stays.
    const replaces = asked.change.replaces && !owner.isNew;
    const hasNameless = replaces && [...members.values()].some(({ nameless }) => nameless);
    if (!hasNameless && [...add, ...remove].some((item) => item === null || item === undefined)) {
      throw badList(name, "null names no row", "Leave it out.");
    }
    const wanted = this.#wanted(asked, members);
    const unwanted = this.#unwanted(asked, members);
    const both = asked.remove.find((input) => this.#fitting(input).every((item) => wanted.has(item)));
    if (both) throw badList(name, `${quoted(inputText(both[0]))} is both added and removed`, "Give it once.");
    const goes = (item: string): boolean =>
      replaces ? !wanted.has(item) && !members.get(item)!.nameless : unwanted.has(item);
    return {
      added: [...wanted].filter(([item]) => !members.has(item)).map(([, input]) => this.#converter.convert(input)),
      removed: [...members].filter(([item]) => goes(item)).map(([, { id }]) => id),
    };
  }
}

function isLabel(item: unknown): boolean {
  return !isRecord(item) && !Array.isArray(item);
}

function askedOf({ list, name, changes, outcome }: ListJob): Asked[] {
  const readKey = keyReader(list);
  return changes.flatMap((change) => {
    if (!change.add.every(isLabel) || !change.remove.every(isLabel)) {
      const hint = "Give labels. To set other columns of the junction, give records under its own list's name.";
      refuse(outcome, change.owner, badList(name, "this list names rows that exist, and takes no records", hint));
      return [];
    }
    const key = readKey(change.key);
    const inputs = (items: unknown[]): Input[] =>
      items.filter((item) => item !== null && item !== undefined).map((item) => [item, ...key]);
    return { change, add: inputs(change.add), remove: inputs(change.remove) };
  });
}

/** An item of a list has no paths, so only its key can tell it from others with its label. */
async function explained({ plan }: RowConverter, error: RowlensError, { hidesKey }: Field): Promise<RowlensError> {
  if (error.code !== "ambiguous_label") return error;
  if (hidesKey) return withoutKeys(error).with({ hint: "To choose by key, the operator must show the items' key." });
  const { value, keys } = error.details as { value: string; keys?: unknown[] };
  const example = quoted(`${value} #${keys?.[0] ?? "KEY"}`);
  return await plan.explain(error.with({ hint: `Add the key of the one that you mean, as in ${example}.` }));
}

async function converterFor(job: NamedList, label: Field): Promise<RowConverter> {
  const { write, list, options } = job;
  // Restating a list, or taking from it, needs no right to insert.
  const lens = await list.writer("insert")
    .catch((error) => hasCode(error, "forbidden") ? list.rows() : Promise.reject(error));
  const headings = [{ field: await itemField(job, label), textual: true }, ...keyHeadings(list)];
  return await RowConverter.create(write, keyed(lens, list), { ...options, fromFile: false, headings });
}

async function store(
  { write, list, name }: ListJob,
  converter: RowConverter,
  { added, removed }: Difference,
): Promise<void> {
  if (removed.length > 0) {
    const lens = keyed(await list.writer("delete"), list);
    await checkInside(write.connection, lens, { ids: removed });
    await deleteStep(write, lens, { ids: removed, role: "removedFromLists" });
  }
  if (added.length === 0) return;
  await list.writer("insert");
  try {
    await insertStep(write, converter.lens, { columns: converter.columns, rows: added, role: "addedToLists" });
  } catch (error) {
    if (!isFault(error, "not_null")) throw error;
    const hint = `A label sets only the junction's two links. To give the rest, insert into ${converter.lens.name}.`;
    throw error.at(name).with({ hint });
  }
}

async function labelOf({ list, name }: NamedList): Promise<Field> {
  const label = await fieldIfAny(await list.items(), OWN_LABEL);
  if (label) return label;
  const message = `the rows of ${quoted(name)} have no label and no key to name them by`;
  throw new RowlensError("forbidden", message, "List their label or their key in their spec.");
}

/** Refuses a label that no item has. */
export async function checkLabels(named: NamedList, { add, remove }: ListChange): Promise<void> {
  const { plan } = await converterFor(named, await labelOf(named));
  const [resolver] = plan.resolvers;
  const inputs = [...add, ...remove].filter((item) => item !== null).map((item) => [item]);
  await plan.load(inputs);
  await plan.loadNearest(inputs);
  const unknown = inputs.find((input) => resolver!.keysNamed(input, {}).length === 0);
  if (unknown) resolver!.choose(unknown, {});
}

export async function writeJunction(job: ListJob): Promise<void> {
  const { list, outcome } = job;
  const label = await labelOf(job);
  const converter = await converterFor(job, label);
  const { plan } = converter;
  const all = askedOf(job);
  const inputs = all.flatMap(({ add, remove }) => [...add, ...remove]);
  await plan.load(inputs);
  await converter.createParents(all.flatMap(({ add }) => add));
  await plan.load(inputs);
  await plan.loadNearest(inputs);
  const members = await readMembers(job, { label, identity: keyed(await list.rows(), list).identity });

  const junction = new Junction(job, converter);
  const differences: Difference[] = [];
  for (const asked of all) {
    const { owner } = asked.change;
    try {
      const difference = junction.difference(asked, members.get(asked.change)!);
      differences.push(difference);
      if (difference.added.length + difference.removed.length > 0) outcome.changed.add(owner);
    } catch (error) {
      refuse(outcome, owner, await explained(converter, rowError(error), label));
    }
  }
  if (outcome.errors.size > 0) return;
  await store(job, converter, {
    added: differences.flatMap(({ added }) => added),
    removed: differences.flatMap(({ removed }) => removed),
  });
}
