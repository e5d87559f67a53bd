import { recordOf } from "../base/json.ts";
import { describeAddress } from "../connection/address.ts";
import { keyNames } from "../lens/keys.ts";
import { type Field, type Lens, type Link, typeOf } from "../lens/lens.ts";
import { fixedRows } from "../read/rows.ts";
import type { Call } from "../session/call.ts";
import { operation } from "../session/operation.ts";
import { sql } from "../sql/fragment.ts";
import { displayName, type Remarks } from "../sql/schema.ts";
import { TEXT } from "../values/types.ts";
import { inputText } from "../values/write.ts";
import { TARGET } from "./common_inputs.ts";

export interface LinkFacts {
  table: string;
  label: string[];
  ref: string;
  /** The other columns of a key that has several. */
  shared?: string[];
  /** No foreign key or setting says so: it is judged by the column's name. */
  guessed?: true;
}

export interface FieldFacts {
  name: string;
  /** From 1. */
  position: number;
  column?: string;
  /** The engine's name for the type, and its kind, which is the same on every engine. */
  type: string;
  kind: string;
  size?: number;
  scale?: number;
  nullable: boolean;
  key?: true;
  /** An insert must give it. */
  required?: true;
  default?: string;
  /** The database numbers or computes it. */
  auto?: true;
  generated?: true;
  link?: LinkFacts;
  comment?: string;
  title?: string;
  pattern?: string;
  choices?: readonly string[];
  weight?: number;
}

export interface Description {
  name: string;
  kind: string;
  table: string;
  view?: true;
  description?: string;
  key: string[];
  fields: FieldFacts[];
  value?: string;
  order?: string;
  fixed?: Record<string, unknown>;
  where?: unknown;
  allow: readonly string[];
  comment?: string;
  checks?: { name?: string; condition: string }[];
  /** Links that can be named, but are not among `fields` unless all links are asked for. */
  furtherLinks?: (LinkFacts & { name: string; column: string })[];
  /** Better labels for the parents whose own are poor. */
  suggestedLabels?: { table: string; label: string[]; reason: string }[];
}

function linkFacts({ table, label, ref, shared, origin }: Link): LinkFacts {
  return {
    table: displayName(table),
    label: label.map(({ name }) => name),
    ref: ref.name,
    shared: shared.length > 0 ? shared.map(({ column }) => column.name) : undefined,
    guessed: origin === "guessed" || undefined,
  };
}

function factsOf(field: Field, position: number, lens: Lens, remarks: Remarks): FieldFacts {
  const { name, column, link, via, rules } = field;
  const [type, own] = [typeOf(field), via.length === 0];
  const fixed = lens.spec.fixed.names.some((other) => other === name || other === column.name);
  const needed = own && !column.nullable && column.default === undefined && !column.auto && !column.generated && !fixed;
  return {
    name,
    position,
    column: own ? column.name : undefined,
    type: type.name,
    kind: type.kind,
    size: type.length ?? type.precision ?? (Number(/\((\d+)/.exec(type.dynamic ? type.name : "")?.[1]) || undefined),
    scale: type.kind === "decimal" ? type.scale : undefined,
    nullable: !own || column.nullable,
    key: own && lens.key.includes(column) && !field.labelled || undefined,
    required: rules.required || needed || undefined,
    default: own && !column.auto ? column.default : undefined,
    auto: own && column.auto || undefined,
    generated: own && column.generated || undefined,
    link: link && linkFacts(link),
    comment: own ? remarks.columnComments.get(column.name) : undefined,
    title: rules.title,
    pattern: rules.pattern?.source,
    choices: rules.choices ?? type.choices,
    weight: rules.weight,
  };
}

function unlessEmpty<T>(items: T[]): T[] | undefined {
  return items.length > 0 ? items : undefined;
}

async function furtherLinksOf(lens: Lens): Promise<Description["furtherLinks"]> {
  const isShown = ({ column }: Field): boolean =>
    lens.fields.some((field) => field.labelled && field.column === column);
  const further = (await lens.allLinks()).filter((field) => field.further && !isShown(field));
  const news = further.filter(({ labelled, column }) =>
    labelled || !lens.fields.some((field) => field.column === column && field.link)
  );
  return unlessEmpty(news.map(({ name, column, link }) => ({ name, column: column.name, ...linkFacts(link!) })));
}

async function describeLens(lens: Lens, { policy, connection }: Call): Promise<Description> {
  const { spec, table } = lens;
  const remarks = await connection.catalog.remarks(table);
  // A rule can name a column that the caller may not know of.
  const hidesColumns = policy.served && (lens.closed || spec.omit.length > 0);
  const { LabelAdviser } = await import("../labels/label_advice.ts");
  // A spec's limits can name omitted columns and other callers' values.
  const limits = policy.served ? {} : {
    order: spec.order,
    fixed: spec.fixed.names.length > 0 ? recordOf(spec.fixed.names, spec.fixed.values) : undefined,
    where: spec.where,
  };
  return {
    name: lens.name,
    kind: spec.kind,
    table: displayName(table),
    view: table.kind === "view" || undefined,
    description: spec.description,
    key: keyNames(lens),
    fields: lens.fields.map((field, i) => factsOf(field, i + 1, lens, remarks)),
    value: spec.value,
    ...limits,
    allow: spec.allow.filter((right) => policy.write || right === "select"),
    comment: remarks.comment,
    checks: hidesColumns ? undefined : unlessEmpty(remarks.checks),
    furtherLinks: await furtherLinksOf(lens),
    suggestedLabels: unlessEmpty(await new LabelAdviser(connection).on(lens)),
  };
}

function notesOf(facts: FieldFacts, onScreen: boolean | undefined): string {
  const words = (["key", "required", "auto", "generated"] as const).filter((word) => facts[word]);
  const valued = (["default", "title", "pattern", "choices", "weight"] as const).filter((word) =>
    facts[word] !== undefined
  );
  const guessed = facts.link?.guessed ? ["guessed"] : [];
  const more = onScreen ? [...guessed, ...facts.comment === undefined ? [] : [`comment: ${facts.comment}`]] : [];
  return [...words, ...valued.map((word) => `${word}: ${facts[word]}`), ...more].join(", ");
}

function remarkLines({ comment, checks = [] }: Description): string[] {
  return [
    ...comment === undefined ? [] : [`comment: ${comment}`],
    ...checks.map(({ name, condition }) => `check${name === undefined ? "" : ` ${name}`}: ${condition}`),
  ];
}

/** A server's client finds the advice in the result, and could not pass the flag that a note names. */
async function noteAdvice({ notes, policy }: Call, { suggestedLabels = [] }: Description): Promise<void> {
  const { adviceText } = await import("../labels/label_advice.ts");
  for (const advice of policy.served ? [] : suggestedLabels) notes.add(adviceText(advice));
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
    const result = await describeLens(call.onScreen ? await lens.withAllLinks() : lens, call);
    await noteAdvice(call, result);
    const rows = result.fields.map((facts) => {
      const { name, column, type, link } = facts;
      return [
        name,
        column ?? "",
        type,
        link ? `${link.table}.${link.label.join(" + ") || link.ref}` : "",
        notesOf(facts, call.onScreen),
      ];
    });
    const lines = [
      `${result.name}${result.description ? `: ${result.description}` : ""}`,
      `${result.view ? "view" : "table"} ${result.table}, key ${result.key.join(", ") || "none"}, allows ${
        result.allow.join(", ") || "nothing"
      }`,
      ...(["value", "order", "fixed", "where"] as const).flatMap((key) =>
        result[key] ? `${key}: ${inputText(result[key])}` : []
      ),
      ...call.onScreen ? remarkLines(result) : [],
    ];
    const columns = ["field", "column", "type", "link", "notes"].map((name) => ({ name, type: TEXT }));
    return { kind: "report", result, rows: fixedRows(columns, rows), text: lines.join("\n") };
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
