import { didYouMean } from "../base/names.ts";
import { onlyText, rowKey } from "../labels/row_key.ts";
import { noSuchKey } from "../lens/keys.ts";
import type { Lens } from "../lens/lens.ts";
import type { OverviewRequest, RowOverview } from "../read/row_overview.ts";
import { noteWithheld } from "../read/query_rows.ts";
import type { Call } from "../session/call.ts";
import { count, names, required } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import { ROW, TARGET } from "./common_inputs.ts";

const FIRST_ROWS = 5;

/** Any text can be a text key. This only reads, so where no row has that key, it can try the text as a label. */
async function findOverview({ connection }: Call, lens: Lens, request: OverviewRequest): Promise<RowOverview> {
  const { readOverview } = await import("../read/row_overview.ts");
  const { RowLabels } = await import("../labels/row_labels.ts");
  const byKey = await readOverview(connection, lens, request);
  if (byKey) return byKey;
  const missing = noSuchKey(lens, request.key);
  const text = onlyText(request.key);
  const labels = text && /^(text|any|other)$/.test(lens.key[0]!.type.kind) && await RowLabels.of(connection, lens);
  if (!labels) throw missing;
  const key = await labels.find(text);
  const byLabel = key && await readOverview(connection, lens, { ...request, key });
  if (byLabel) return byLabel;
  throw missing.with({ hint: didYouMean(await labels.nearest(text)) || missing.hint });
}

export const show = operation({
  name: "show",
  summary: "Read one row, with the count and the first rows of each of its lists",
  examples: ["show department Research", "show office 1 --lists employees --limit 20"],
  access: "read",
  inputs: {
    ...TARGET,
    key: required(ROW),
    lists: names("list", "the lists to show; default: all that the target offers"),
    limit: count(`at most this many rows of each list; default: ${FIRST_ROWS}`),
  },
  positional: ["target", "key"],
  async run({ limit = FIRST_ROWS, ...args }, call) {
    const { chosenLists } = await import("../read/shown_lists.ts");
    const { overviewResult } = await import("../read/overview_result.ts");
    const { caps } = call.policy;
    const lens = await call.lens(args);
    lens.require("select");
    noteWithheld(call.notes, lens);
    const overview = await findOverview(call, lens, {
      lists: await chosenLists(lens, args.lists?.filter(Boolean)),
      key: await rowKey(call.connection, lens, args.key),
      limit: Math.min(limit, caps?.rows ?? limit),
      raw: args.raw,
    });
    return { kind: "report", result: await overviewResult(overview, { limit, caps }), overview };
  },
});
