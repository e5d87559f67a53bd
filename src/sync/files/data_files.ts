// What a folder and a workbook of tables have in common.
import type { RecordRow } from "../../formats/read/records.ts";
import { RowlensError } from "../../base/errors.ts";
import type { TableSettings } from "../plan/model.ts";
import type { Text } from "../sides/texts.ts";
import type { Manifest } from "./manifest.ts";

export interface TableFile {
  /** What messages call it. */
  name: string;
  header: string[];
  rows(): AsyncIterable<{ line: number; texts: Text[] }[]>;
}

export interface TableContent {
  settings: TableSettings;
  header: string[];
  rows: Iterable<Text[]>;
}

export interface DataFiles extends Disposable {
  name: string;
  /** Without a file of settings, it has each file or sheet as a table. */
  manifest: Manifest;
  manifestText?: string;
  /** The files or sheets that the manifest does not name. */
  strays: string[];
  open(settings: TableSettings): Promise<TableFile>;
  /** A name for a table's file, if it cannot have the table's own. */
  fileFor(table: string, taken: readonly string[]): string | undefined;
  /** Replaces these tables' files and the manifest. None is touched until all are written. */
  save(tables: Iterable<TableContent>, manifestText: string): Promise<void>;
  /** Saving drops the tables that are not given. */
  savesWhole: boolean;
}

export function isWorkbookName(path: string): boolean {
  return /\.xlsx$/i.test(path);
}

/** A table from rows of cells, the first of which is its header. With `ragged`, a row may leave out its last NULLs. */
export async function tableFile(
  name: string,
  read: () => AsyncIterable<RecordRow[]>,
  { ragged }: { ragged: boolean },
): Promise<TableFile> {
  async function* batches(): AsyncGenerator<{ line: number; texts: Text[] }[]> {
    try {
      for await (const rows of read()) {
        yield rows.map(({ line, values, error }) => {
          if (error) throw error.at(`line ${line}`, { line });
          return { line, texts: values.map((value) => value === null ? null : String(value)) };
        });
      }
    } catch (error) {
      throw error instanceof RowlensError ? error.at(name) : error;
    }
  }

  let first: { line: number; texts: Text[] } | undefined;
  for await ([first] of batches()) if (first) break;
  if (!first?.texts.some(Boolean)) {
    throw new RowlensError(
      "bad_file",
      `${name} has no header`,
      "Put the fields' names in its first line, or pull it again.",
    );
  }
  const { line: headerLine, texts } = first;
  const header = texts.slice(0, texts.findLastIndex(Boolean) + 1).map((text) => text ?? "");
  function fitted(cells: Text[]): Text[] {
    const isWhole = ragged || cells.length === texts.length;
    const fits = isWhole && cells.slice(header.length).every((text) => text === null);
    return fits && cells.length !== header.length ? header.map((_, i) => cells[i] ?? null) : cells;
  }
  return {
    name,
    header,
    async *rows() {
      for await (const rows of batches()) {
        yield rows.filter(({ line }) => line !== headerLine).map(({ line, texts }) => ({ line, texts: fitted(texts) }));
      }
    },
  };
}
