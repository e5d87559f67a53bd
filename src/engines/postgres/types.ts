// Column types from PostgreSQL's type OIDs and modifiers.
import { moneyStyle } from "../../values/money.ts";
import { type ColumnType, type Form, integerRange, type IntervalForm } from "../../values/types.ts";

const FLOAT_SPECIALS = /^(NaN|-?Infinity)$/;
const FAR_DATES = /^-?infinity$|^\d{5,7}-\d\d-\d\d( [\d:.]+(\+00)?)?$|^\d{4}-\d\d-\d\d( [\d:.]+(\+00)?)? BC$/;
const FAR_DAYS = /^-?infinity$|^\d{5,7}-\d\d-\d\d( [0:.]+(\+00)?)?$|^\d{4}-\d\d-\d\d( [0:.]+(\+00)?)? BC$/;
/** The bit for each field in an interval's modifier, the smallest field first. */
const INTERVAL_BITS = [["second", 12], ["minute", 11], ["hour", 10], ["day", 3], ["month", 1], ["year", 2]] as const;
const MINUTE_TO_SECOND = (1 << 11) | (1 << 12);

type Facts = Omit<ColumnType, "name">;

/** Built-in types by OID: the name, the OID of its array, and what its modifier means. */
const BUILT_IN: Record<number, [name: string, array: number, facts: (modifier: number) => Facts]> = {
  16: ["boolean", 1000, () => ({ kind: "boolean" })],
  17: ["bytea", 1001, () => ({ kind: "binary" })],
  19: ["name", 1003, () => ({ kind: "text", length: 63, noNul: true, form: { is: "bytes", most: 63 } })],
  20: ["bigint", 1016, () => ({ kind: "integer", ...integerRange(64) })],
  21: ["smallint", 1005, () => ({ kind: "integer", ...integerRange(16) })],
  23: ["integer", 1007, () => ({ kind: "integer", ...integerRange(32) })],
  25: ["text", 1009, () => text(-1)],
  114: ["json", 0, () => ({ kind: "json" })],
  700: ["real", 1021, () => ({ kind: "float", single: true, specials: FLOAT_SPECIALS })],
  701: ["double precision", 1022, () => ({ kind: "float", specials: FLOAT_SPECIALS })],
  1042: ["character", 1014, (modifier) => ({ ...text(modifier), padded: true })],
  1043: ["character varying", 1015, text],
  1082: ["date", 1182, () => ({ kind: "date", specials: FAR_DAYS })],
  1083: ["time", 1183, (modifier) => ({ kind: "time", scale: seconds(modifier), specials: /^24:00:00$/ })],
  1114: ["timestamp", 1115, timestamp],
  1184: ["timestamp with time zone", 1185, (modifier) => ({ ...timestamp(modifier), zoned: true })],
  1700: ["numeric", 1231, numeric],
  2950: ["uuid", 2951, () => OTHER],
  3802: ["jsonb", 0, () => ({ kind: "json" })],
};
const OTHER: Facts = { kind: "other", noNul: true };

function text(modifier: number): Facts {
  return { kind: "text", length: modifier < 0 ? undefined : modifier - 4, noNul: true };
}

function seconds(modifier: number): number {
  return modifier < 0 ? 6 : modifier;
}

function timestamp(modifier: number): Facts {
  return { kind: "timestamp", scale: seconds(modifier), specials: FAR_DATES };
}

function numeric(modifier: number): Facts {
  const facts: Facts = { kind: "decimal", specials: FLOAT_SPECIALS };
  if (modifier < 0) return facts;
  return { ...facts, precision: (modifier - 4) >> 16, scale: (((modifier - 4) & 0x7ff) ^ 1024) - 1024 };
}

/** A row of `pg_type`. */
export interface TypeRow {
  oid: number;
  name: string;
  base: number;
  modifier: number;
  element: number;
  delimiter: string;
  labels: string[] | null;
  /** The type of a range's or a multirange's bounds. */
  bound: number | null;
  fields: [oid: number, modifier: number][] | null;
  /** For money, how the server spells a sample with each sign. */
  samples: [string, string] | null;
}

function interval(modifier: number): IntervalForm {
  const fields = modifier >> 16;
  const [least] = INTERVAL_BITS.find(([, bit]) => fields & (1 << bit))!;
  return { is: "interval", least, scale: Math.min(modifier & 0xffff, 6), minutesFirst: fields === MINUTE_TO_SECOND };
}

function formOf(row: TypeRow, modifier: number, known: readonly TypeRow[]): Form | undefined {
  if (row.fields) return { is: "record", fields: row.fields.map(([oid, own]) => postgresType(oid, own, known)) };
  if (row.bound) return { is: "ranges", bound: postgresType(row.bound, -1, known) };
  if (row.samples) return { is: "money", style: moneyStyle(...row.samples) };
  if (row.name === "interval") return interval(modifier);
  if (row.name === "timetz") return { is: "clock", scale: seconds(modifier) };
  if (row.name === "char") return { is: "bytes", most: 1 };
  if (row.name === "tsvector") return { is: "positions" };
  if (/^(oid|xid|cid|xid8)$/.test(row.name)) return { is: "unsigned", bits: row.name === "xid8" ? 64 : 32 };
  return /^_?(point|line|lseg|box|path|polygon|circle|cube)$/.test(row.name) ? { is: "floats" } : undefined;
}

/** The OID of a built-in array's elements, or 0. */
function builtInElementOf(arrayOid: number): number {
  for (const oid in BUILT_IN) {
    const [, array] = BUILT_IN[+oid]!;
    if (array === arrayOid) return Number(oid);
  }
  return 0;
}

export function postgresType(oid: number, modifier = -1, known: readonly TypeRow[] = []): ColumnType {
  const builtIn = BUILT_IN[oid];
  if (builtIn) {
    const [name, , factsOf] = builtIn;
    return { name, ...factsOf(modifier) };
  }
  const row = known.find((type) => type.oid === oid);
  if (row?.base) return postgresType(row.base, row.modifier, known);
  if (row?.labels) return { name: row.name, kind: "text", choices: row.labels };
  if (row?.name === "citext") return { name: row.name, ...text(-1) };
  const elementOid = row?.element || builtInElementOf(oid);
  const element = elementOid && (row?.delimiter ?? ",") === "," ? postgresType(elementOid, modifier, known) : undefined;
  if (!element) return { name: row?.name ?? "unknown", ...OTHER, form: row && formOf(row, modifier, known) };
  // As JSON, an array of JSON values or of arrays could not be told from one with more dimensions.
  if (element.kind === "json" || element.kind === "array") {
    return { name: row?.name ?? "unknown", ...OTHER, form: { is: "elements", element } };
  }
  return { name: `${element.name}[]`, kind: "array", element };
}
