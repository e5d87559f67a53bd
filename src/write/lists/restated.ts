// A list of children cannot be changed from a row that exists. It may only say again what is there, as an export does.
import { quoted } from "../../base/errors.ts";
import { isRecord } from "../../base/json.ts";
import { fold } from "../../query/label_text.ts";
import { ListReader } from "../../read/list_values.ts";
import { inputText } from "../../values/write.ts";
import { badList, type ListChange, type ListJob, refuse } from "./list_change.ts";

function labelsOf(items: readonly unknown[]): string[] {
  return items.filter((item) => item !== null).map((item) => fold(inputText(item)));
}

/** `plain` and `unique` are the same rows' labels, in the two ways that an export has. */
function restates({ replaces, add, remove }: ListChange, plain: string[], unique: string[]): boolean {
  if (remove.length > 0 || add.some(isRecord)) return false;
  const given = Map.groupBy(labelsOf(add), (label) => label);
  const left = plain.filter((label, i) => (given.get(unique[i]!)?.pop() ?? given.get(label)?.pop()) === undefined);
  return [...given.values()].every(({ length }) => length === 0) && (!replaces || left.length === 0);
}

export async function checkRestated({ write, lens, list, name, changes, outcome, options }: ListJob): Promise<void> {
  const read = async (uniqueLabels: boolean): Promise<string[][]> => {
    const expr = { kind: "list", of: "values", path: list.name, uniqueLabels } as const;
    const reader = await ListReader.of(write.connection, lens, expr);
    return (await reader.read(changes.map(({ key }) => key))).map(labelsOf);
  };
  const plain = await read(false);
  const unique = await read(true);
  const target = (await list.items()).name;
  const passOver = options.fromFile ? ` To pass over the column, add --map ${quoted(`${name}=`)}.` : "";
  const hint = `Insert, update or delete those rows in ${target} itself.${passOver}`;
  for (const [i, change] of changes.entries()) {
    if (restates(change, plain[i]!, unique[i]!)) continue;
    const problem = `these are rows of ${target}, which can be given only with a new row of ${lens.name}`;
    refuse(outcome, change.owner, badList(name, problem, hint));
  }
}
