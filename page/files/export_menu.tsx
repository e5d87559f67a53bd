import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Icon } from "../controls/icon.tsx";
import { Popover } from "../controls/popover.tsx";
import { Problem } from "../controls/states.tsx";
import { toast } from "../controls/toast.tsx";
import { post } from "../data/api.ts";
import { about } from "../data/schema.ts";
import { staged } from "../data/staging.ts";
import { rowsRequest, view } from "../data/view.ts";
import { commandOf } from "./command.ts";

const FORMATS = { csv: "CSV", xlsx: "Excel workbook", json: "JSON" };
/** The browser reads the file from its address some time after the click. */
const ADDRESS_LIFE_MS = 60_000;

/** The file is saved only once all of it has come, so one that was cut off never looks whole. */
async function download(format: string): Promise<void> {
  const shown = view.value;
  const request = { ...rowsRequest(shown), fields: shown.fields };
  const response = await post("/export", JSON.stringify({ format, request }));
  const file = await response.blob().catch(() => {
    throw new Error("the export was cut off, so no file was saved");
  });
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href, download: `${shown.target}.${format}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), ADDRESS_LIFE_MS);
}

export function ExportMenu({ anchor, onClose }: { anchor: HTMLElement; onClose(): void }): VNode {
  const [running, setRunning] = useState<string>();
  const [error, setError] = useState<Error>();
  const command = commandOf(view.value, about.value!.commandFlags ?? []);

  async function save(format: string): Promise<void> {
    if (running) return;
    setRunning(format);
    setError(undefined);
    try {
      await download(format);
      onClose();
    } catch (error) {
      setError(error as Error);
      setRunning(undefined);
      if (anchor.ariaExpanded !== "true") toast(`Nothing was exported: ${(error as Error).message}`);
    }
  }

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(command);
      toast("The command is copied.");
      onClose();
    } catch {
      setError(new Error("The browser would not copy it. Select the command and copy it yourself."));
    }
  }

  return (
    <Popover anchor={anchor} label="Export" class="export-menu" onClose={onClose}>
      {Object.entries(FORMATS).map(([format, name]) => (
        <button
          key={format}
          type="button"
          class="option"
          onClick={() => save(format)}
        >
          <Icon name="download" />
          {name}
          <span class="muted">{running === format ? "Exporting…" : `.${format}`}</span>
        </button>
      ))}
      {staged.value.some(({ target }) => target === view.value.target) && (
        <p class="muted">Staged edits are left out until they are committed.</p>
      )}
      <hr />
      <button type="button" class="option" onClick={copy}>
        <Icon name="terminal" />
        Copy as command
      </button>
      <code>{command}</code>
      {error && <Problem error={error} />}
    </Popover>
  );
}
