// POST /import: loads the file that is the request's body.
import { Buffer } from "node:buffer";
import { RowlensError } from "../../base/errors.ts";
import { isRecord } from "../../base/json.ts";
import { Bytes } from "../../formats/read/bytes.ts";
import { FILE_OPTIONS } from "../../operations/file_inputs.ts";
import { importRows } from "../../operations/import.ts";
import { text } from "../../session/input.ts";
import type { Operation } from "../../session/operation.ts";
import { requireWrite } from "../../session/policy.ts";
import { parseLine } from "../lines.ts";
import { requestOf } from "../stdio.ts";
import { bodyOf, type Exchange, sendAnswer } from "./exchange.ts";
import type { Pool } from "./pool.ts";

/** `import`, reading the upload. It may be told how to read it, and every input that names a path stays refused. */
function importOf(upload: Bytes): Operation {
  const { records: _, ...inputs } = importRows.inputs;
  for (const [name, input] of Object.entries(FILE_OPTIONS)) inputs[name] = { ...input, needs: undefined };
  return {
    ...importRows,
    needs: undefined,
    inputs: { ...inputs, name: text("name", "what to call the file; its extension may tell its format") },
    run: ({ name: _, ...args }, call) => importRows.run({ ...args, upload }, call),
  };
}

function requestIn(query: URLSearchParams): Record<string, unknown> {
  const bytes = Buffer.from(query.get("request") ?? "");
  const line = parseLine([bytes], bytes.length, "request");
  if (line?.error) throw line.error;
  if (isRecord(line?.value)) return line.value;
  const hint = 'Add ?request={"target":"employee"} to the address, URL-encoded, and send the file as the body.';
  throw new RowlensError("usage", "the import has no request", hint);
}

export async function importFile(pool: Pool, { request, response, query, signal }: Exchange): Promise<void> {
  const fields = requestIn(query);
  requireWrite(pool.session.policy, "import");
  const name = typeof fields.name === "string" && fields.name !== "" ? fields.name : "the file";
  using upload = await Bytes.copyOf(name, bodyOf(request, "upload"));
  const asked = requestOf({ value: { op: "import", ...fields } }, [importOf(upload)]);
  sendAnswer(response, asked.id, await pool.answer(asked, signal));
}
