import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Button } from "../controls/button.tsx";
import { Popover } from "../controls/popover.tsx";
import { Pending } from "../controls/states.tsx";
import type { Description, FieldFacts } from "../data/types.ts";
import { useAnswer } from "../data/use_answer.ts";
import { change, quotedName, view } from "../data/view.ts";

interface Choosing {
  chosen: string[];
  toggle(expression: string): void;
}

/** `prefix` is the path that leads to the lens, with its last dot. */
type Branch = Choosing & { prefix: string };

function Choice({ expression, label, chosen, toggle }: Choosing & { expression: string; label: string }): VNode {
  const checked = chosen.includes(expression);
  return (
    <label class="option">
      <input
        type="checkbox"
        checked={checked}
        disabled={checked && chosen.length === 1}
        onChange={() => toggle(expression)}
      />
      <span>{label}</span>
    </label>
  );
}

function ParentChoices({ target, ...branch }: Branch & { target: string }): VNode {
  const { result: lens, error, retry } = useAnswer<Description>({ op: "describe", target });
  if (!lens) return <Pending error={error} retry={retry} />;
  return <Choices lens={lens} {...branch} />;
}

function FieldChoice({ field: { name, link }, prefix, ...choosing }: Branch & { field: FieldFacts }): VNode {
  const expression = prefix + quotedName(name);
  const [isOpen, setOpen] = useState(choosing.chosen.some((other) => other.includes(`${expression}.`)));
  const label = `Fields of ${name}`;
  return (
    <>
      <div class="column-choice">
        <Choice expression={expression} label={name} {...choosing} />
        {link?.target !== undefined && (
          <Button
            look="quiet"
            icon="chevron"
            label={label}
            aria-expanded={isOpen}
            onClick={() => setOpen(!isOpen)}
          />
        )}
      </div>
      {isOpen && link?.target !== undefined && (
        <div class="column-branch" role="group" aria-label={label}>
          <ParentChoices target={link.target} prefix={`${expression}.`} {...choosing} />
        </div>
      )}
    </>
  );
}

function Choices({ lens, prefix, ...choosing }: Branch & { lens: Description }): VNode {
  return (
    <>
      {lens.fields.map((field) => <FieldChoice key={field.name} field={field} prefix={prefix} {...choosing} />)}
      {lens.lists?.map(({ name }) => (
        <Choice
          key={name}
          expression={`count(${prefix}${quotedName(name)})`}
          label={`Count of ${name}`}
          {...choosing}
        />
      ))}
    </>
  );
}

/** A field of the lens goes back to its place, and a path goes after its link. */
function withColumn(chosen: string[], expression: string, own: string[]): string[] {
  const placeOf = (other: string): number => {
    const place = own.findIndex((name) => other === name || other.startsWith(`${name}.`));
    return place < 0 ? own.length : place;
  };
  return chosen.toSpliced(chosen.findLastIndex((other) => placeOf(other) <= placeOf(expression)) + 1, 0, expression);
}

export function ColumnChooser({ lens }: { lens: Description }): VNode {
  const { fields } = view.value;
  const [anchor, setAnchor] = useState<HTMLElement>();
  const own = lens.fields.map(({ name }) => quotedName(name));
  const chosen = fields ?? own;

  function toggle(expression: string): void {
    const others = chosen.filter((other) => other !== expression);
    const next = others.length < chosen.length ? others : withColumn(chosen, expression, own);
    change({ fields: JSON.stringify(next) === JSON.stringify(own) ? undefined : next });
  }

  return (
    <>
      <Button icon="columns" aria-haspopup="dialog" onClick={(event) => setAnchor(event.currentTarget)}>
        Columns
        {fields && <span class="muted">{fields.length}</span>}
      </Button>
      {anchor && (
        <Popover anchor={anchor} label="Columns" class="column-chooser" onClose={() => setAnchor(undefined)}>
          <Choices lens={lens} prefix="" chosen={chosen} toggle={toggle} />
          <footer>
            <Button look="quiet" onClick={() => change({ fields: undefined })}>Reset columns</Button>
          </footer>
        </Popover>
      )}
    </>
  );
}
