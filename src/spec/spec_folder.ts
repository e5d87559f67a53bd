import { readdirSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { fileError, systemCode } from "../base/errors.ts";
import { findByName } from "../base/names.ts";
import { Setting } from "../base/setting.ts";
import { BROWSE_KEYS, browseSpec, HASH_KEYS, tableHashSpec } from "./perl_specs.ts";
import { nativeSpec, type Spec } from "./spec.ts";

const EXTENSION = /\.(ya?ml|json)$/i;

function specOf(root: Setting, name: string): Spec {
  const has = (keys: string[]): boolean => root.entries().some(([key]) => keys.includes(key));
  return has(HASH_KEYS)
    ? tableHashSpec(root, name)
    : has(BROWSE_KEYS)
    ? browseSpec(root, name)
    : nativeSpec(root, name);
}

/** A spec that a program gives as an object, in any of the forms that a file can have. */
export function specFromData(data: object): Spec {
  const spec = specOf(new Setting(data, () => "the spec"), "");
  return { ...spec, name: spec.table };
}

export function isSpecPath(target: string): boolean {
  return EXTENSION.test(target) && (/[\\/]/.test(target) || statSync(target, { throwIfNoEntry: false }) !== undefined);
}

export async function readSpec(file: string): Promise<Spec> {
  return specOf((await import("../base/document.ts")).readDocument(file), basename(file).replace(EXTENSION, ""));
}

/** The specs in a folder, by name. Each is read once, so a server keeps the rules that it started with. */
export class SpecFolder {
  readonly #folder: string | undefined;
  #files: { name: string; file: string; spec?: Promise<Spec> }[] | undefined;

  /** Without a folder, `specs` is used if it is there. */
  constructor(folder?: string) {
    this.#folder = folder;
  }

  get files(): { name: string; file: string; spec?: Promise<Spec> }[] {
    const folder = this.#folder ?? "specs";
    try {
      return this.#files ??= readdirSync(folder).sort()
        .filter((file) => EXTENSION.test(file) && !/^\.|\.schema\.json$|^rowlens\.yaml$/.test(file))
        .map((file) => ({ name: file.replace(EXTENSION, ""), file: join(folder, file) }));
    } catch (error) {
      if (this.#folder === undefined && /ENOENT|ENOTDIR/.test(systemCode(error))) return this.#files = [];
      throw fileError("read the specs in", folder, error);
    }
  }

  get names(): string[] {
    return this.files.map(({ name }) => name);
  }

  async find(name: string): Promise<Spec | undefined> {
    const entry = findByName(this.files, name);
    return entry && await (entry.spec ??= readSpec(entry.file));
  }

  async all(): Promise<Spec[]> {
    const specs: Spec[] = [];
    for (const entry of this.files) specs.push(await (entry.spec ??= readSpec(entry.file)));
    return specs;
  }
}
