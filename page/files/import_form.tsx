import type { VNode } from "preact";
import { may } from "../data/schema.ts";
import type { Description } from "../data/types.ts";
import { type Chosen, MATCH, MODE, type Setting, SETTINGS } from "./import_settings.ts";

interface ControlProps {
  setting: Setting;
  value: Chosen[string];
  /** What a choice calls having none made. Absent where one must be. */
  unset?: string;
  onChange(value: Chosen[string]): void;
}

function Control({ setting: { label, type, choices, placeholder }, value, unset, onChange }: ControlProps): VNode {
  const onText = (event: Event): void => onChange((event.currentTarget as HTMLInputElement).value || undefined);
  if (type === "checkbox") {
    return (
      <label class="tick">
        <input type="checkbox" checked={value === true} onChange={() => onChange(!value || undefined)} />
        {label}
      </label>
    );
  }
  const text = String(value ?? "");
  return (
    <label>
      <span>{label}</span>
      {type === "choice"
        ? (
          <select aria-label={label} value={text} onChange={onText}>
            {unset && <option value="">{unset}</option>}
            {Object.entries(choices!).map(([choice, name]) => <option key={choice} value={choice}>{name}</option>)}
          </select>
        )
        : (
          <input
            inputMode={type === "number" ? "numeric" : "text"}
            value={text}
            placeholder={placeholder}
            onInput={onText}
          />
        )}
    </label>
  );
}

export function modesOf(lens: Description): string[] {
  const inserts = may(lens, "insert");
  const updates = may(lens, "update");
  const allowed = { insert: inserts, upsert: inserts && updates, update: updates, ensure: inserts };
  return Object.entries(allowed).filter(([, isAllowed]) => isAllowed).map(([mode]) => mode);
}

interface Props {
  lens: Description;
  chosen: Chosen;
  /** Shows the options that mend a file. */
  isOpen: boolean;
  onChange(chosen: Chosen): void;
}

export function ImportForm({ lens, chosen, isOpen, onChange }: Props): VNode {
  const modes = Object.fromEntries(modesOf(lens).map((mode) => [mode, MODE.choices![mode]!]));
  const fields = Object.fromEntries(lens.fields.filter(({ column }) => column).map(({ name }) => [name, name]));
  const control = (name: string, setting: Setting, unset?: string): VNode => (
    <Control
      key={name}
      setting={setting}
      unset={unset}
      value={chosen[name]}
      onChange={(value) => onChange({ ...chosen, [name]: value })}
    />
  );
  return (
    <div class="import-form">
      <div class="settings">
        {control("mode", { ...MODE, choices: modes })}
        {chosen.mode !== "insert" &&
          control("match", { ...MATCH, choices: fields }, chosen.mode === "ensure" ? "Every field" : "The key")}
      </div>
      <details open={isOpen}>
        <summary>How the file is read</summary>
        <div class="settings">
          {Object.entries(SETTINGS).map(([name, setting]) => control(name, setting, "Automatic"))}
        </div>
      </details>
    </div>
  );
}
