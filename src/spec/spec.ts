// What a spec says, and how one in rowlens's own keys is read.
import { type Fields, fieldsOf } from "../base/pairs.ts";
import type { Setting } from "../base/setting.ts";
import type { Address } from "../sql/driver.ts";

export const KINDS = ["browse", "cursor", "hash"] as const;
export const RIGHTS = ["select", "insert", "update", "delete"] as const;
export const CACHE_MODES = ["none", "before-iterate", "once"] as const;
export const BYTE_VIEWS = ["text", "uuid"] as const;
export const SPEC_KEYS = [
  "$schema",
  "kind",
  "table",
  "description",
  "key",
  "fields",
  "lists",
  "omit",
  "fixed",
  "where",
  "order",
  "value",
  "cache",
  "allow",
];
export const FIELD_KEYS = ["column", "link", "label", "ref", "as", "title", "required", "pattern", "choices", "weight"];

export type Right = typeof RIGHTS[number];
export type CacheMode = typeof CACHE_MODES[number];

/** What a spec says about a field besides where its value comes from. */
export interface Rules {
  title?: string;
  required?: boolean;
  pattern?: RegExp;
  choices?: string[];
  weight?: number;
}

export interface FieldSpec {
  name: string;
  place: string;
  /** A column, or a path. Default: the field's name. */
  column?: string;
  link?: { table?: string; label?: string[]; ref?: string };
  /** How to show bytes: the column's, or for a link its label's. */
  as?: typeof BYTE_VIEWS[number];
  rules: Rules;
}

export interface ListSpec {
  name: string;
  place: string;
  /** The name that the list has with no spec. */
  source: string;
  omitted: boolean;
  /** The spec that its rows are read through where only specs are offered. */
  spec?: string;
}

/** Every form of spec becomes this, and a bare table is one with only `table`. */
export interface Spec {
  name: string;
  kind: typeof KINDS[number];
  table: string;
  description?: string;
  key?: string[];
  fields?: FieldSpec[];
  lists?: ListSpec[];
  /** Columns and lists. */
  omit: string[];
  fixed: Fields;
  where?: unknown;
  order?: string;
  value?: string;
  cache: CacheMode;
  allow: readonly Right[];
  /** Log the statements, as DBIx::Browse's `debug` did. */
  debug?: boolean;
  /** The database to use when no other is given. */
  address?: Address;
  /** The file and line of a key. Absent for a bare table. */
  placeOf?: (key: string) => string;
}

export function bareSpec(table: string): Spec {
  return { name: table, kind: "browse", table, omit: [], fixed: fieldsOf({}), cache: "none", allow: RIGHTS };
}

function patternOf(setting: Setting): RegExp | undefined {
  const source = setting.text();
  if (source === undefined) return undefined;
  // Unicode mode knows \p{L}, but refuses needless escapes such as \- that other languages allow.
  for (const flags of ["u", ""]) {
    try {
      return new RegExp(source, flags);
    } catch {
      continue;
    }
  }
  throw setting.fail("pattern is not a regular expression", "Check its brackets and escapes.");
}

function fieldSpec(name: string, setting: Setting): FieldSpec {
  if (!setting.isMap) return { name, place: setting.place, column: setting.text(), rules: {} };
  const at = (key: string): Setting => setting.get(key);
  setting.only(FIELD_KEYS);
  const link = { table: at("link").text(), label: at("label").texts(), ref: at("ref").text() };
  return {
    name,
    place: setting.place,
    column: at("column").text(),
    link: link.table ?? link.label ?? link.ref ? link : undefined,
    as: at("as").choice(BYTE_VIEWS),
    rules: {
      title: at("title").text(),
      required: at("required").flag(),
      pattern: patternOf(at("pattern")),
      choices: at("choices").texts(),
      weight: at("weight").number(),
    },
  };
}

/** A map's entries, or those of a list of names and maps. */
function namedEntries(setting: Setting): [string, Setting][] {
  if (setting.isMap) return setting.entries();
  return setting.items().flatMap((item): [string, Setting][] =>
    item.isMap ? item.entries() : [[item.requiredText(), item]]
  );
}

export function fieldSpecs(setting: Setting): FieldSpec[] | undefined {
  return setting.given ? namedEntries(setting).map(([name, field]) => fieldSpec(name, field)) : undefined;
}

function listSpec([name, setting]: [string, Setting]): ListSpec {
  const source = setting.isMap ? setting.only(["list", "spec"]).get("list").text() : setting.text();
  return {
    name,
    place: setting.place,
    source: source === undefined || /^(true|false)$/.test(source) ? name : source,
    omitted: source === "false",
    spec: setting.isMap ? setting.get("spec").text() : undefined,
  };
}

export function fixedOf(setting: Setting): Fields {
  const entries = setting.entries();
  return { names: entries.map(([name]) => name), values: entries.map(([, value]) => value.data()), textual: true };
}

export function nativeSpec(root: Setting, name: string): Spec {
  const at = (key: string): Setting => root.get(key);
  root.only(SPEC_KEYS);
  return {
    name,
    kind: at("kind").choice(KINDS) ?? (at("value").given ? "hash" : "browse"),
    table: at("table").requiredText(),
    description: at("description").text(),
    key: at("key").texts(),
    fields: fieldSpecs(at("fields")),
    lists: at("lists").given ? namedEntries(at("lists")).map(listSpec) : undefined,
    omit: at("omit").texts() ?? [],
    fixed: fixedOf(at("fixed")),
    where: at("where").data() ?? undefined,
    order: at("order").texts()?.join(", "),
    value: at("value").text(),
    cache: at("cache").choice(CACHE_MODES) ?? "none",
    allow: at("allow").given ? at("allow").items().map((item) => item.choice(RIGHTS)!) : RIGHTS,
    placeOf: (key) => at(key).place,
  };
}
