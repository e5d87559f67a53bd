import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { Button } from "../controls/button.tsx";
import { toast } from "../controls/toast.tsx";
import { may } from "../data/schema.ts";
import type { Description } from "../data/types.ts";
import { ExportMenu } from "./export_menu.tsx";
import { ImportDialog } from "./import_dialog.tsx";

/** Takes a file that is dropped anywhere in the window, and says whether one is over it now. */
function useDrop(onFiles: (files: File[]) => void): boolean {
  const [isOver, setOver] = useState(false);
  const latest = useRef(onFiles);
  latest.current = onFiles;
  useEffect(() => {
    const listening = new AbortController();
    let depth = 0;
    function onDrag(event: DragEvent): void {
      if (!event.dataTransfer?.types.includes("Files")) return;
      // Left alone, the browser would leave the page to show the file.
      event.preventDefault();
      if (event.type === "dragover") return;
      depth = event.type === "drop" ? 0 : Math.max(0, depth + (event.type === "dragenter" ? 1 : -1));
      setOver(depth > 0);
      if (event.type === "drop") latest.current([...event.dataTransfer.files]);
    }
    for (const type of ["dragenter", "dragover", "dragleave", "drop"] as const) {
      addEventListener(type, onDrag, { signal: listening.signal });
    }
    return () => listening.abort();
  }, []);
  return isOver;
}

export function FileActions({ lens }: { lens: Description }): VNode {
  const chooser = useRef<HTMLInputElement>(null);
  const [chosen, setChosen] = useState<{ file: File; nth: number }>();
  const [menuAnchor, setMenuAnchor] = useState<HTMLElement>();
  const mayImport = may(lens, "insert") || may(lens, "update");
  const isOver = useDrop(take);

  function take(files: File[]): void {
    if (!mayImport) return toast(`${lens.name} is read-only here, so nothing can be imported.`);
    if (files.length > 1) return toast("Drop one file at a time.");
    if (files[0]) setChosen({ file: files[0], nth: (chosen?.nth ?? 0) + 1 });
  }

  function onChoose(): void {
    take([...chooser.current!.files!]);
    // The same file may be chosen again once it is mended.
    chooser.current!.value = "";
  }

  const choose = (): void => chooser.current!.click();
  return (
    <>
      {mayImport && <Button look="quiet" icon="upload" onClick={choose}>Import</Button>}
      <Button
        look="quiet"
        icon="download"
        aria-haspopup="dialog"
        aria-expanded={menuAnchor !== undefined}
        onClick={(event) => setMenuAnchor(menuAnchor ? undefined : event.currentTarget)}
      >
        Export
      </Button>
      <input ref={chooser} type="file" hidden onChange={onChoose} />
      {menuAnchor && <ExportMenu anchor={menuAnchor} onClose={() => setMenuAnchor(undefined)} />}
      {chosen && (
        <ImportDialog
          key={chosen.nth}
          lens={lens}
          file={chosen.file}
          onChoose={choose}
          onClose={() => setChosen(undefined)}
        />
      )}
      {isOver && mayImport && <div class="drop-zone">Drop a file to preview its import into {lens.name}</div>}
    </>
  );
}
