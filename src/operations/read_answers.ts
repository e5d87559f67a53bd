// The answers that several reading operations give.
import { stringifyJson } from "../base/json.ts";
import type { LineFormat } from "../formats/write/transcode.ts";
import { noteUnknownLabels } from "../labels/unknown_labels.ts";
import type { Lens } from "../lens/lens.ts";
import { planQuery } from "../query/planner.ts";
import type { Query } from "../query/query.ts";
import { noteWithheld, type ReadOptions, readRows } from "../read/query_rows.ts";
import { isExport } from "../read/quick_paths.ts";
import { fixedRows, type Rows } from "../read/rows.ts";
import type { Answer } from "../session/answer.ts";
import { type Call, readContext } from "../session/call.ts";
import { render, type Sql } from "../sql/fragment.ts";
import { selectSql } from "../sql/statements.ts";
import { hexText } from "../values/read.ts";
import { BOOLEAN } from "../values/types.ts";

/** The answer to `--sql`. */
export function explained(call: Call, statement: Sql): Answer {
  const { text, params } = render(statement, call.connection.dialect);
  const shown = params.map((cell) => cell instanceof Uint8Array ? hexText(cell) : cell);
  return {
    kind: "report",
    result: { sql: text, params: shown },
    text: `${text};\n-- parameters: ${stringifyJson(shown)}`,
  };
}

/** The query as it is shown: on a terminal, with every link by its label. */
export async function asShown<Q extends Query>(call: Call, lens: Lens, query: Q): Promise<Q> {
  if (!query.fields?.length && !query.group?.length) noteWithheld(call.notes, lens);
  return call.onScreen ? await (await import("../query/on_screen.ts")).withLabelsShown(lens, query) : query;
}

interface AnswerOptions extends ReadOptions {
  sql?: boolean;
  /** The rows may go out by the quick export. */
  exports?: boolean;
  answer?: (rows: Rows) => Answer | Promise<Answer>;
}

/** A query's rows as an answer of some kind, or its SQL if that is what was asked for. */
export async function answerRows(
  call: Call,
  lens: Lens,
  { sql, exports, ...asked }: Query & AnswerOptions,
): Promise<Answer> {
  const { dialect } = call.connection;
  lens.require("select");
  if (sql) return explained(call, selectSql(dialect, (await planQuery(lens, dialect, asked)).select));
  const query = await asShown(call, lens, asked);
  async function remark(matched: boolean): Promise<void> {
    await noteUnknownLabels(call, lens, query.where, { matched });
    await query.remark?.(matched);
  }
  if (call.script) {
    const { lensScript } = await import("../read/insert_script.ts");
    const context = { ...readContext(call), request: call.script };
    return { kind: "rows", rows: await lensScript(context, lens, { ...query, remark }) };
  }
  const rows = await readRows(readContext(call), lens, { ...query, remark });
  async function* lines(format: LineFormat): AsyncGenerator<Uint8Array> {
    const { exportLines } = await import("../read/quick_export.ts");
    let size: number | undefined;
    for await (const piece of exportLines(call.connection, lens, { query: asked, format })) {
      size = (size ?? 0) + piece.length;
      yield piece;
    }
    if (size !== undefined) await remark(size > 0);
  }
  if (exports && isExport(asked) && !asked.brief && !asked.total) return { kind: "rows", rows: { ...rows, lines } };
  return await query.answer?.(rows) ?? { kind: "rows", rows };
}

export function existence(exists: boolean): Answer {
  return { kind: "value", key: "exists", rows: fixedRows([{ name: "exists", type: BOOLEAN }], [[exists]]) };
}
