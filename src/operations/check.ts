import { RowlensError } from "../base/errors.ts";
import { Catalog, isUnreadableTable } from "../lens/catalog.ts";
import { unusedSettings } from "../lens/link_settings_check.ts";
import { checkLens, refuseMisfits } from "../read/lens_check.ts";
import { fixedRows } from "../read/rows.ts";
import type { Call } from "../session/call.ts";
import { texts } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import { displayName } from "../sql/schema.ts";
import { TEXT } from "../values/types.ts";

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
        const warnings = await checkLens(connection, await call.lens({ target: spec }), adviser);
        specs.push({ spec, status: "ok", notes: warnings.join("; ") });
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
    refuseMisfits(errors);
    const columns = ["spec", "status", "notes"].map((name) => ({ name, type: TEXT }));
    return {
      kind: "report",
      result: { specs },
      listing: true,
      rows: fixedRows(columns, specs.map((row) => Object.values(row))),
    };
  },
});
