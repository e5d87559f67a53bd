// What a user says about labels and links: in the config, in flags, or in a program.
import { quoted, RowlensError } from "../base/errors.ts";
import { loose } from "../base/names.ts";
import { Setting } from "../base/setting.ts";
import { type Column, displayName, type TableName } from "../sql/schema.ts";

export interface LabelChoice {
  table: string;
  /** Columns or paths, to join with a space. */
  parts: string[];
  place: string;
}

export interface LinkChoice {
  table: string;
  column: string;
  /** A table, or a table and its column. Absent where the column is said to be no link. */
  parent?: string;
  place: string;
}

function isTable(name: string, table: TableName): boolean {
  return loose(name) === loose(displayName(table));
}

function labelChoice([table, setting]: [string, Setting]): LabelChoice {
  const texts = Array.isArray(setting.value) ? setting.texts()! : setting.requiredText().split(",");
  const parts = texts.map((part) => part.trim()).filter(Boolean);
  if (parts.length === 0) throw setting.fail(`the label of ${table} names no column`, "Name one, or a list of them.");
  return { table, parts, place: setting.place };
}

function linkChoice([name, setting]: [string, Setting]): LinkChoice {
  const dot = name.lastIndexOf(".");
  if (dot <= 0) {
    throw setting.fail(`${quoted(name)} is not a table and its column`, "Write it as in post.author_id.");
  }
  const parent = setting.requiredText();
  return {
    table: name.slice(0, dot),
    column: name.slice(dot + 1),
    parent: parent === "false" ? undefined : parent,
    place: setting.place,
  };
}

/** The values of a repeated flag, each `NAME=VALUE`, as a setting. */
export function settingOfFlag(flag: string, words: readonly string[], example: string): Setting {
  const entries = words.map((word): [string, string] => {
    const [, name, value] = /^(.+?)=(.+)$/s.exec(word) ?? [];
    if (name !== undefined && value !== undefined) return [name.trim(), value.trim()];
    throw new RowlensError("usage", `${flag} cannot be ${quoted(word)}`, `Write it as in ${flag} ${example}.`);
  });
  return new Setting(new Map(entries), () => flag);
}

export class LinkSettings {
  static readonly NONE: LinkSettings = new LinkSettings([], []);
  readonly labels: readonly LabelChoice[];
  readonly links: readonly LinkChoice[];

  private constructor(labels: readonly LabelChoice[], links: readonly LinkChoice[]) {
    this.labels = labels;
    this.links = links;
  }

  static of({ labels, links }: { labels?: Setting; links?: Setting }): LinkSettings {
    return new LinkSettings(labels?.entries().map(labelChoice) ?? [], links?.entries().map(linkChoice) ?? []);
  }

  /** These settings, and for whatever they leave open, the others. */
  over(others: LinkSettings): LinkSettings {
    return new LinkSettings([...this.labels, ...others.labels], [...this.links, ...others.links]);
  }

  labelOf(table: TableName): LabelChoice | undefined {
    return this.labels.find((choice) => isTable(choice.table, table));
  }

  linkOf(table: TableName, column: Column): LinkChoice | undefined {
    return this.links.find((choice) => isTable(choice.table, table) && loose(choice.column) === loose(column.name));
  }
}
