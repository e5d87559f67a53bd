import { describeAddress } from "../connection/address.ts";
import type { Lens } from "../lens/lens.ts";
import type { Description } from "../read/description.ts";
import { fieldTable, headingOf } from "../read/description_text.ts";
import type { Openers } from "../read/routes.ts";
import type { Call } from "../session/call.ts";
import { operation } from "../session/operation.ts";
import type { LensRequest } from "../session/targets.ts";
import { sql } from "../sql/fragment.ts";
import { TARGET } from "./common_inputs.ts";

/** A server's client finds the advice in the result, and could not pass the flag that a note names. */
async function noteAdvice({ notes, policy }: Call, { suggestedLabels = [] }: Description): Promise<void> {
  const { adviceText } = await import("../labels/label_advice.ts");
  for (const advice of policy.served ? [] : suggestedLabels) notes.add(adviceText(advice));
}

/** The other targets that a lens leads to, opened as the request asked for that one. */
export function openersOf(call: Call, { catalog }: Lens, asked: Omit<LensRequest, "target"> = {}): Openers {
  return {
    targetOf: (table) => call.targets.targetOf(table, catalog),
    lens: (target) => call.lens({ ...asked, target }),
  };
}

export const describe = operation({
  name: "describe",
  summary: "Show a lens's fields, types, key, links, comments and rules",
  examples: ["describe staff"],
  access: "read",
  inputs: TARGET,
  positional: ["target"],
  async run(args, call) {
    const lens = await call.lens(args);
    const { describeLens } = await import("../read/description.ts");
    const shown = call.onScreen ? await lens.withAllLinks() : lens;
    const result = await describeLens(call.connection, shown, call.policy, openersOf(call, lens, args));
    await noteAdvice(call, result);
    const { onScreen } = call;
    return { kind: "report", result, rows: fieldTable(result, { onScreen }), text: headingOf(result, { onScreen }) };
  },
});

export const ping = operation({
  name: "ping",
  summary: "Check that the database answers",
  examples: ["ping"],
  access: "primary",
  inputs: {},
  positional: [],
  async run(_, { connection, policy }) {
    const started = performance.now();
    const version = String(
      (await connection.run(sql`SELECT ${connection.dialect.version}`, { brief: true })).rows[0]![0],
    );
    const milliseconds = Math.round((performance.now() - started) * 10) / 10;
    const database = policy.served ? undefined : describeAddress(connection.address);
    const result = { ok: true, engine: connection.dialect.name, version, database, milliseconds };
    return { kind: "report", result, text: `${version} answers at ${database}, in ${milliseconds} ms` };
  },
});
