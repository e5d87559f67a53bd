// Reads specs that are written in the keys of the Perl modules DBIx::Browse and DBIx::TableHash.
import type { Setting } from "../base/setting.ts";
import { engineNamed } from "../connection/address.ts";
import { bareSpec, CACHE_MODES, type FieldSpec, fieldSpecs, fixedOf, type Spec } from "./spec.ts";

const LINK_LISTS = ["linked_tables", "linked_values", "linked_refs"];
export const BROWSE_KEYS = ["primary_key", "proper_fields", "linked_fields", ...LINK_LISTS, "aliases", "debug"];
export const CONNECTION_KEYS = ["DBIDriver", "Database", "HostName", "Port", "Login", "Password"];
export const HASH_KEYS = [
  "TableName",
  "KeyField",
  "ValueField",
  "FixedKeys",
  "RetrieveFields",
  "CacheMode",
  ...CONNECTION_KEYS,
];
export const PERL_CACHE_MODES = ["CacheNone", "CacheBeforeIterate", "CacheOneTime"];

/** A spec in DBIx::Browse's keys. */
export function browseSpec(root: Setting, name: string): Spec {
  root.only(["$schema", "table", ...BROWSE_KEYS]);
  const proper = root.get("proper_fields").items();
  const linked = root.get("linked_fields").items();

  function alongside(key: string, length: number, others: string): (string | undefined)[] {
    const items = root.get(key).items();
    if (!root.get(key).given || items.length === length) return items.map((item) => item.text() || undefined);
    throw root.get(key).fail(
      `${key} has ${items.length} entries, but ${others} ${length}`,
      "Make the lists equally long.",
    );
  }

  const [tables, labels, refs] = LINK_LISTS.map((key) => alongside(key, linked.length, "linked_fields has"));
  const aliases = alongside("aliases", proper.length + linked.length, "proper_fields and linked_fields have");
  const fields = [...proper, ...linked].map((item, i): FieldSpec => {
    const column = item.requiredText();
    const at = i - proper.length;
    const label = labels![at];
    const link = at < 0
      ? undefined
      : { table: tables![at] ?? column, label: label ? [label] : undefined, ref: refs![at] };
    return { name: aliases[i] ?? column, place: item.place, column, link, rules: {} };
  });
  return {
    ...bareSpec(root.get("table").requiredText()),
    name,
    key: root.get("primary_key").texts() ?? ["id"],
    fields: fields.length > 0 ? fields : undefined,
    debug: root.get("debug").flag(),
    placeOf: (key) => root.get(key === "key" ? "primary_key" : key).place,
  };
}

/** A spec in DBIx::TableHash's keys. */
export function tableHashSpec(root: Setting, name: string): Spec {
  root.only(["$schema", ...HASH_KEYS]);
  const [driver, database, host, port, user, password] = CONNECTION_KEYS.map((key) =>
    root.get(key).text() || undefined
  );
  const keys: Record<string, string> = { table: "TableName", key: "KeyField", value: "ValueField", fixed: "FixedKeys" };
  const retrieved = root.get("RetrieveFields");
  return {
    ...bareSpec(root.get("TableName").requiredText()),
    name,
    kind: "hash",
    key: root.get("KeyField").texts(),
    value: root.get("ValueField").text() || undefined,
    fixed: fixedOf(root.get("FixedKeys")),
    fields: retrieved.items().length > 0 ? fieldSpecs(retrieved) : undefined,
    cache: CACHE_MODES[PERL_CACHE_MODES.indexOf(root.get("CacheMode").choice(PERL_CACHE_MODES) ?? "CacheNone")]!,
    address: database
      ? { engine: engineNamed(driver ?? "mysql"), database, host, port, user, password, options: {} }
      : undefined,
    placeOf: (key) => root.get(keys[key] ?? key).place,
  };
}
