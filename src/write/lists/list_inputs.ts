// Finds the lists among the names of a record or a file, and sends each to the code for its kind.
import { quoted, RowlensError } from "../../base/errors.ts";
import { suggest } from "../../base/names.ts";
import type { Fields } from "../../base/pairs.ts";
import type { InputRow } from "../../labels/clues.ts";
import { fieldIfAny, type Lens, type List } from "../../lens/lens.ts";
import type { ListInput, ListOutcome, Owner, OwnerContext, SplitRecord } from "../list_input.ts";
import { rowError } from "../refused_rows.ts";
import { addChildren } from "./children.ts";
import { checkLabels, writeJunction } from "./junction.ts";
import { badList, itemsOf, listChangeOf, type OwnedChange, refuse } from "./list_change.ts";
import { ownerKeys } from "./owner_key.ts";
import { checkRestated } from "./restated.ts";

/** A list's name as it was given, and its place in each row of input. */
interface Place {
  name: string;
  at: number;
}

async function changesOf(
  context: OwnerContext,
  { list, name, at }: Place & { list: List },
  { owners, outcome }: { owners: readonly Owner[]; outcome: ListOutcome },
): Promise<OwnedChange[]> {
  const asking = owners.filter(({ input }) => input[at] !== undefined);
  const keys = await ownerKeys(context, list, asking);
  return asking.flatMap((owner, i) => {
    try {
      const change = { ...listChangeOf(owner.input[at]), owner, key: keys[i]! };
      if (!change.key.includes(null)) return change;
      const problem = `the row has no ${list.key.ref.name} for them to point at`;
      if (change.add.length > 0) refuse(outcome, owner, badList(name, problem, "Give it one."));
    } catch (error) {
      refuse(outcome, owner, rowError(error).at(name, { field: name }));
    }
    return [];
  });
}

export function listInput(list: List, place: Place): ListInput {
  async function write(context: OwnerContext, owners: readonly Owner[], outcome: ListOutcome): Promise<void> {
    const changes = await changesOf(context, { ...place, list }, { owners, outcome });
    if (changes.length === 0) return;
    const job = { ...context, list, name: place.name, changes, outcome };
    if (list.far) return await writeJunction(job);
    const stored = changes.filter(({ owner }) => !owner.isNew);
    if (stored.length > 0) await checkRestated({ ...job, changes: stored });
    await addChildren({ ...job, changes: changes.filter(({ owner }) => owner.isNew) }, findList);
  }
  async function check(context: OwnerContext, input: InputRow): Promise<void> {
    if (list.far) await checkLabels({ ...context, list, name: place.name }, listChangeOf(input[place.at]));
  }
  return { list, write, check };
}

async function findList(lens: Lens, place: Place): Promise<ListInput | undefined> {
  const list = await lens.list(place.name);
  return list && listInput(list, place);
}

/** What one pair or member of a record says of a list. */
interface Mention {
  list: List;
  name: string;
  /** The + of `tracks+=X`, or the - of `tracks-=X`. */
  sign?: string;
  value: unknown;
}

/** A name that is like a list's, and like no field's, is refused with that list as the hint. */
async function refuseMisspelt(lens: Lens, { given, name }: { given: string; name: string }): Promise<undefined> {
  const error = await lens.field(given).then(() => undefined, (error: RowlensError) => error);
  const hint = suggest(name, (await lens.lists()).map((list) => list.name));
  const isGuess = (text: string): boolean => text.startsWith("Did you mean");
  if (error && isGuess(hint) && !isGuess(error.hint)) throw error.with({ hint });
  return undefined;
}

async function mentionOf(lens: Lens, given: string, value: unknown): Promise<Mention | undefined> {
  if (await fieldIfAny(lens, given)) return undefined;
  const [, name = given, sign] = /^(.+)([+-])$/s.exec(given) ?? [];
  const list = await lens.list(name);
  if (list) return { list, name, sign, value };
  if (sign && await fieldIfAny(lens, name)) {
    const hint = `${sign}= is for lists. To change a number, write --set ${quoted(`${name} = ${name} ${sign} 1`)}.`;
    throw new RowlensError("unknown_field", `${lens.name} has no field ${quoted(given)}`, {
      hint,
      details: { field: given },
    });
  }
  return await refuseMisspelt(lens, { given, name });
}

/** All that is said of one list, as one value. */
function joined(mentions: readonly Mention[]): unknown {
  const whole = mentions.find(({ sign }) => !sign);
  if (whole && mentions.length > 1) {
    const hint = `Give the whole list once, or only change it, with ${whole.name}+= and ${whole.name}-=.`;
    throw new RowlensError("usage", `${quoted(whole.name)} is given twice`, hint);
  }
  const signed = (wanted: string): unknown[] =>
    mentions.flatMap(({ sign, value }) => sign === wanted ? itemsOf(value) : []);
  return whole ? whole.value : { add: signed("+"), remove: signed("-") };
}

export async function splitLists(lens: Lens, record: Fields): Promise<SplitRecord> {
  const fields: Fields = { names: [], values: [], textual: record.textual };
  const mentions: Mention[] = [];
  for (const [i, name] of record.names.entries()) {
    const mention = await mentionOf(lens, name, record.values[i]);
    if (mention) mentions.push(mention);
    else {
      fields.names.push(name);
      fields.values.push(record.values[i]);
    }
  }
  const lists = [...Map.groupBy(mentions, ({ list }) => list.name).values()].map((same) => ({
    value: joined(same),
    inputAt: (at: number) => listInput(same[0]!.list, { name: same[0]!.name, at }),
  }));
  return { fields, lists };
}
