// The files that `rowlens init` writes: the specs, its record of them, and the config.
import { createHash } from "node:crypto";
import { copyFileSync, existsSync, mkdirSync } from "node:fs";
import { dirname, isAbsolute, join, relative } from "node:path";
import { Document, isMap, parseDocument, visit } from "yaml";
import { writeWholeFile } from "../base/atomic_file.ts";
import { readTextFile } from "../base/document.ts";
import { fileError, RowlensError } from "../base/errors.ts";
import { isJsonText } from "../base/json.ts";
import type { Lens } from "../lens/lens.ts";
import { SCHEMA_FILE, specSchemaText } from "../spec/spec_schema.ts";
import type { Address } from "../sql/driver.ts";
import { displayName } from "../sql/schema.ts";

export const PASSWORD_VARIABLE = "ROWLENS_PASSWORD";
const KEY_PASSWORD_VARIABLE = "ROWLENS_SSL_PASSWORD";
const RECORD_FILE = ".init.json";
const RECORD_VERSION = 1;

/** What init was told and what it wrote, kept beside the specs. */
export interface InitRecord {
  version: number;
  profile: string;
  /** Absent if every table was chosen, so that an upgrade takes in new ones. */
  tables?: string[];
  /** The checksum of each spec as it was written, by file name. */
  specs: Record<string, string>;
}

export function readRecord(folder: string): InitRecord | undefined {
  const path = join(folder, RECORD_FILE);
  if (!existsSync(path)) return undefined;
  const text = readTextFile(path);
  const record = isJsonText(text) ? JSON.parse(text) as InitRecord | null : null;
  if (record?.version === RECORD_VERSION && record.specs) return record;
  throw new RowlensError("bad_file", `${path} is damaged, or from a later rowlens`, "Remove it, and run init again.");
}

function checksum(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}

function backUp(path: string): string {
  let copy = `${path}.bak`;
  for (let number = 2; existsSync(copy); number++) copy = `${path}.bak${number}`;
  copyFileSync(path, copy);
  return copy;
}

/** A spec that reads as the inferred lens does, with everything spelled out so that it can be edited. */
export function specText({ table, fields }: Lens): string {
  const readable = table.columns.filter((column) => !column.withheld);
  const entries = fields.slice(0, readable.length).map(({ name, column, link, labelled }): [string, unknown] => {
    if (!labelled || !link) return [name, column.name];
    const label = link.label.map(({ name }) => name);
    return [name, {
      column: column.name,
      link: displayName(link.table),
      label: label.length > 1 ? label : label[0],
      ref: link.ref.name,
    }];
  });
  const document = new Document({ table: displayName(table), fields: new Map(entries) });
  visit(document, {
    Map(_, node, parents) {
      // The settings of one field go on one line.
      node.flow = parents.length > 3;
    },
  });
  return `# yaml-language-server: $schema=${SCHEMA_FILE}\n${document.toString({ lineWidth: 0 })}`;
}

function lineDiff(yours: string, fresh: string): string[] {
  const old = yours.split("\n");
  const now = fresh.split("\n");
  return [
    ...old.filter((line) => !now.includes(line)).map((line) => `    - ${line}`),
    ...now.filter((line) => !old.includes(line)).map((line) => `    + ${line}`),
  ];
}

/** Writes specs, by file name, and says what became of each. One that was edited is kept unless `force`. */
export function writeSpecs(
  folder: string,
  specs: Map<string, string>,
  { record, force }: { record: Omit<InitRecord, "version">; force?: boolean },
): string[] {
  const report: string[] = [];
  const checksums = { ...record.specs };
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw fileError("make the folder", folder, error);
  }
  for (const [file, text] of specs) {
    const path = join(folder, file);
    const present = existsSync(path) ? readTextFile(path) : undefined;
    const edited = present !== undefined && present !== text && checksum(present) !== checksums[file];
    if (edited && !force) {
      report.push(`kept ${path}, which was edited. From it (-) to a new one (+):`, ...lineDiff(present, text));
      continue;
    }
    if (present !== text) {
      const copy = edited ? `, after saving yours as ${backUp(path)}` : "";
      writeWholeFile(path, text);
      report.push(`${present === undefined ? "wrote" : "refreshed"} ${path}${copy}`);
    }
    checksums[file] = checksum(text);
  }
  writeWholeFile(join(folder, SCHEMA_FILE), specSchemaText());
  writeWholeFile(
    join(folder, RECORD_FILE),
    `${JSON.stringify({ version: RECORD_VERSION, ...record, specs: checksums }, null, 2)}\n`,
  );
  return report;
}

function relativeToConfig(file: string, path: string): string {
  return isAbsolute(path) ? path : relative(dirname(file), path);
}

/** The profile's settings. A password stays out of the file, which is likely to be committed. */
function profileData(file: string, { options, password, ...parts }: Address): unknown {
  if (parts.engine === "sqlite") {
    return `sqlite:${relativeToConfig(file, parts.database!)}${options.mode === "ro" ? "?mode=ro" : ""}`;
  }
  const settings = Object.entries(options).map((
    [name, value],
  ) => [name, /password$/i.test(name) ? `\${${KEY_PASSWORD_VARIABLE}}` : value]);
  return {
    ...parts,
    password: password === undefined ? undefined : `\${${PASSWORD_VARIABLE}}`,
    options: settings.length > 0 ? Object.fromEntries(settings) : undefined,
  };
}

/** Adds the profile to the config, keeping whatever else is in it. */
export function writeConfig(
  file: string,
  { profile, address, specs, force, allLinks }: {
    profile: string;
    address: Address;
    specs: string;
    force?: boolean;
    allLinks: boolean;
  },
): string[] {
  const document = existsSync(file) ? parseDocument(readTextFile(file)) : new Document({});
  const node = document.createNode(profileData(file, address));
  const present = document.getIn(["profiles", profile], true);
  if (present && JSON.stringify(present) === JSON.stringify(node)) return [];
  if (present && !force) {
    throw new RowlensError(
      "usage",
      `${file} has another profile named ${profile}`,
      "Choose a name with --profile, or pass --force to replace it.",
    );
  }
  const copy = present ? `, after saving yours as ${backUp(file)}` : "";
  const others = document.get("profiles");
  if (!document.has("default")) {
    document.set("default", isMap(others) && others.items.length === 1 ? String(others.items[0]!.key) : profile);
  }
  if (!document.has("specs")) document.set("specs", relativeToConfig(file, specs));
  if (allLinks) document.set("allLinks", true);
  document.setIn(["profiles", profile], node);
  writeWholeFile(file, document.toString());
  return [`wrote ${file}${copy}`];
}
