import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Problem } from "../controls/states.tsx";
import { textOf } from "../data/exact.ts";
import type { StagedCell } from "../data/staging.ts";
import type { PickChoice, Picked, Value } from "../data/types.ts";
import { useAnswer } from "../data/use_answer.ts";
import { type Choice, ChoiceList } from "./choice_list.tsx";

const MOST_CHOICES = 20;

interface Props {
  target: string;
  /** A link, or a junction's list. */
  field: string;
  /** The row that is edited. A link of several columns can only have a parent that agrees with it. */
  rowKey?: Value[];
  anchor: HTMLElement;
  search?: string;
  nullable?: boolean;
  /** The caller closes the picker. */
  onPick(cell: StagedCell): void;
  onClose(): void;
}

function choiceOf(choice: PickChoice): Choice {
  const label = textOf(choice.label);
  const value = textOf(choice.value);
  const key = label && value.startsWith(label) ? value.slice(label.length).trim() : "";
  return { cell: { input: value, shown: label || value }, detail: [key, choice.detail].filter(Boolean).join(" · ") };
}

/** Searches a link's parents on the server, so their number does not matter. */
export function Picker({ target, field, rowKey: key, search: typed = "", nullable, ...rest }: Props): VNode {
  const [search, setSearch] = useState(typed);
  const { result, error, retry } = useAnswer<Picked>({ op: "pick", target, field, key, search, limit: MOST_CHOICES });
  const choices = error ? [] : result?.choices.map(choiceOf);
  if (result && nullable && search === "") choices?.push({ cell: { input: null } });
  if (result?.choices.length === 0 && search.trim() !== "") {
    choices?.push({ cell: { input: search }, detail: "No match. Review can add it." });
  }
  return (
    <ChoiceList field={field} search={search} choices={choices} onSearch={setSearch} {...rest}>
      {error && <Problem error={error} retry={retry} />}
      {result?.more && <p class="muted">There are more. Type to narrow them down.</p>}
      {result && choices?.length === 0 && <p class="muted">There is nothing to choose from.</p>}
    </ChoiceList>
  );
}
