// The editors for one value.
import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Button } from "../controls/button.tsx";
import { Popover } from "../controls/popover.tsx";
import type { StagedCell } from "../data/staging.ts";
import type { FieldFacts, Value } from "../data/types.ts";
import { type Choice, ChoiceList } from "./choice_list.tsx";
import { choicesOf, editorKind, inputHints, isNumeric, typedCell } from "./editor_kind.ts";
import { Picker } from "./picker.tsx";

export interface EditorProps {
  target: string;
  field: FieldFacts;
  rowKey?: Value[];
  /** What a popover opens beside. A one-line editor fills the element that it is drawn in. */
  anchor: HTMLElement;
  /** The value so far. */
  input: string | null;
  /** What was typed to start the edit, which takes the value's place. */
  typed?: string;
  /** The edit is over. There is no cell if nothing is to change, and a key if one ended it. */
  onDone(cell?: StagedCell, key?: KeyboardEvent): void;
}

function useCaretAtEnd<T extends HTMLInputElement | HTMLTextAreaElement>(): { current: T | null } {
  const ref = useRef<T>(null);
  useLayoutEffect(() => {
    const box = ref.current!;
    box.focus({ preventScroll: true });
    box.setSelectionRange(box.value.length, box.value.length);
  }, []);
  return ref;
}

/** The text in a box, and its cell once it has been touched. */
function useDraft({ field, input, typed }: EditorProps) {
  const [draft, setDraft] = useState(typed);
  return {
    text: draft ?? input ?? "",
    cell: draft === undefined ? undefined : typedCell(field, draft, input ?? ""),
    setDraft,
  };
}

function LineEditor(props: EditorProps & { onLonger(text: string): void }): VNode {
  const { field, typed, onDone, onLonger } = props;
  const ref = useCaretAtEnd<HTMLInputElement>();
  const { text, cell, setDraft } = useDraft(props);
  const isOver = useRef(false);

  function finish(result?: StagedCell, key?: KeyboardEvent): void {
    if (isOver.current) return;
    isOver.current = true;
    key?.preventDefault();
    onDone(result, key);
  }

  function lengthen(event: Event, added: string): void {
    const { selectionStart, selectionEnd } = ref.current!;
    event.preventDefault();
    isOver.current = true;
    onLonger(text.slice(0, selectionStart!) + added + text.slice(selectionEnd!));
  }

  function onKeyDown(event: KeyboardEvent): void {
    event.stopPropagation();
    if (event.isComposing) return;
    const leaves = ["Enter", "Tab", ...typed === undefined ? [] : ["ArrowUp", "ArrowDown"]];
    if (event.key === "Enter" && event.altKey) lengthen(event, "\n");
    else if (event.key === "Escape") finish(undefined, event);
    else if (leaves.includes(event.key)) finish(cell, event);
  }

  // An input would turn the line breaks into spaces.
  function onPaste(event: ClipboardEvent): void {
    const pasted = event.clipboardData!.getData("text/plain").replace(/\r?\n$/, "");
    if (pasted.includes("\n")) lengthen(event, pasted);
  }

  return (
    <input
      ref={ref}
      type="text"
      class={isNumeric(field) ? "line-editor numeric" : "line-editor"}
      aria-label={field.name}
      value={text}
      {...inputHints(field)}
      onInput={(event) => setDraft(event.currentTarget.value)}
      onKeyDown={onKeyDown}
      onPaste={onPaste}
      onBlur={() => document.hasFocus() && finish(cell)}
    />
  );
}

function LongEditor(props: EditorProps): VNode {
  const { field, anchor, onDone } = props;
  const ref = useCaretAtEnd<HTMLTextAreaElement>();
  const { text, cell, setDraft } = useDraft(props);

  function onKeyDown(event: KeyboardEvent): void {
    const saves = event.key === "Enter" && (event.ctrlKey || event.metaKey);
    if (event.isComposing || !saves && event.key !== "Escape") return;
    event.preventDefault();
    event.stopPropagation();
    onDone(saves ? cell : undefined);
  }

  return (
    <Popover anchor={anchor} label={`Edit ${field.name}`} class="long-editor" onClose={() => onDone(cell)}>
      <div onKeyDown={onKeyDown}>
        <textarea
          ref={ref}
          class={field.kind}
          aria-label={field.name}
          value={text}
          {...inputHints(field)}
          onInput={(event) => setDraft(event.currentTarget.value)}
        />
        <footer>
          <span class="muted spacer">Ctrl+Enter keeps it, Escape cancels</span>
          {field.nullable && <Button onClick={() => onDone({ input: null })}>Set NULL</Button>}
          <Button look="primary" onClick={() => onDone(cell)}>Done</Button>
        </footer>
      </div>
    </Popover>
  );
}

function ChoiceEditor({ field, anchor, input, typed = "", onDone }: EditorProps): VNode {
  const [search, setSearch] = useState(typed);
  const wanted = search.toLowerCase();
  const placeIn = (text: string): number => text.toLowerCase() === wanted ? -1 : text.toLowerCase().indexOf(wanted);
  const choices: Choice[] = choicesOf(field)!.filter((text) => text.toLowerCase().includes(wanted))
    .sort((a, b) => placeIn(a) - placeIn(b))
    .map((text) => ({ cell: { input: text } }));
  if (field.nullable && "null".startsWith(wanted)) choices.push({ cell: { input: null } });
  return (
    <ChoiceList
      field={field.name}
      anchor={anchor}
      search={search}
      choices={choices}
      current={search === "" ? input : undefined}
      onSearch={setSearch}
      onPick={onDone}
      onClose={() => onDone()}
    >
      {choices.length === 0 && <p class="muted">No choice has that text.</p>}
    </ChoiceList>
  );
}

/** The editor that fits a field's type. It is open for as long as it is drawn. */
export function Editor(props: EditorProps): VNode {
  const { target, field, rowKey, anchor, input, typed, onDone } = props;
  const [longer, setLonger] = useState<string>();
  const kind = editorKind(field, typed ?? input ?? "");
  if (kind === "choices") return <ChoiceEditor {...props} />;
  if (kind === "long" || longer !== undefined) return <LongEditor {...props} typed={longer ?? typed} />;
  if (kind === "line") return <LineEditor {...props} onLonger={setLonger} />;
  return (
    <Picker
      target={target}
      field={field.name}
      rowKey={rowKey}
      anchor={anchor}
      search={typed}
      nullable={field.nullable}
      onPick={onDone}
      onClose={() => onDone()}
    />
  );
}
