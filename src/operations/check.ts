import { counted, RowlensError } from "../base/errors.ts";
import type { LabelAdviser } from "../labels/label_advice.ts";
import { Catalog, isUnreadableTable } from "../lens/catalog.ts";
import { fitsOneParent, type Lens } from "../lens/lens.ts";
import { unusedSettings } from "../lens/link_settings_check.ts";
import { planQuery } from "../query/planner.ts";
import { HashView } from "../read/hash_view.ts";
import { fixedRows } from "../read/rows.ts";
import type { Call } from "../session/call.ts";
import { texts } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import { displayName, isUnique } from "../sql/schema.ts";
import { selectSql } from "../sql/statements.ts";
import { TEXT } from "../values/types.ts";

function warningsOf({ table, key, fields }: Lens): string[] {
  const loose = fields.filter(({ link }) => link?.table.kind === "table" && !fitsOneParent(link));
  return [
    ...key.length === 0 ? ["no key, so no reads or writes by key"] : [],
    ...key.length > 0 && table.kind === "table" && !isUnique(table, key)
      ? ["no unique index covers the key alone"]
      : [],
    ...loose.map(({ name, link }) => `${name} refers to ${link!.ref.name}, which is not unique, so rows may repeat`),
  ];
}

async function checkOne(target: string, call: Call, adviser: LabelAdviser): Promise<string[]> {
  const { connection, connection: { dialect } } = call;
  const { adviceText } = await import("../labels/label_advice.ts");
  const lens = await call.lens({ target });
  if (lens.spec.kind === "hash") await HashView.of(lens);
  await connection.run(selectSql(dialect, (await planQuery(lens, dialect, { limit: 0 })).select));
  const advice = await adviser.on(lens);
  return [...warningsOf(lens), ...advice.map(adviceText)];
}

/** The specs, or where there are none, the tables. */
async function everyTarget({ targets, connection }: Call): Promise<string[]> {
  const { names } = targets.specs;
  return names.length > 0 ? names : (await connection.catalog.tables()).map(displayName);
}

export const check = operation({
  name: "check",
  summary: "Check specs against the live schema, and suggest better labels",
  examples: ["check", "check staff"],
  access: "read",
  needs: "local",
  inputs: { targets: texts("target", "what to check; default: every spec, or with no specs every table") },
  positional: ["targets"],
  async run({ targets }, call) {
    const { connection, targets: { settings, specs: folder }, notes } = call;
    const { adviceSetting, LabelAdviser } = await import("../labels/label_advice.ts");
    const adviser = new LabelAdviser(connection);
    const specs: { spec: string; status: string; notes: string }[] = [];
    const errors: RowlensError[] = [];
    for (const spec of targets?.length ? targets : await everyTarget(call)) {
      try {
        specs.push({ spec, status: "ok", notes: (await checkOne(spec, call, adviser)).join("; ") });
      } catch (error) {
        if (!(error instanceof RowlensError) || error.code === "connection" || error.code === "timeout") throw error;
        if (isUnreadableTable(error) && !targets?.length) notes.add(`skipped: ${error.message}`);
        else errors.push(error.code === "bad_spec" ? error : error.at(spec).with({ code: "bad_spec" }));
      }
    }
    for (const { message, hint } of await unusedSettings(settings, new Catalog(connection))) {
      notes.add(`${message}. ${hint}`);
    }
    if (adviser.given.length > 0) {
      const then = folder.names.length > 0 ? " and run init --upgrade, or edit the specs" : "";
      notes.add(`to use the suggested labels, add this to rowlens.yaml${then}: ${adviceSetting(adviser.given)}`);
    }
    if (errors.length === 1) throw errors[0];
    if (errors.length > 1) {
      const details = { count: errors.length, rows: errors.map((error) => error.toJSON()) };
      throw new RowlensError("bad_spec", `${counted(errors.length, "spec")} do not fit the database`, {
        hint: "Mend them, or run rowlens init --upgrade.",
        details,
      });
    }
    const columns = ["spec", "status", "notes"].map((name) => ({ name, type: TEXT }));
    return {
      kind: "report",
      result: { specs },
      listing: true,
      rows: fixedRows(columns, specs.map((row) => Object.values(row))),
    };
  },
});
