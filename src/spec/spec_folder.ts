// Finds and reads spec files, in whichever form each is written.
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
  if (has(HASH_KEYS)) return tableHashSpec(root, name);
  if (has(BROWSE_KEYS)) return browseSpec(root, name);
  return nativeSpec(root, name);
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
  const { readDocument } = await import("../base/document.ts");
  return specOf(readDocument(file), basename(file).replace(EXTENSION, ""));
}

interface SpecFile {
  name: string;
  file: string;
  spec?: Promise<Spec>;
}

function readOnce(entry: SpecFile): Promise<Spec> {
  entry.spec ??= readSpec(entry.file);
  return entry.spec;
}

/** The specs in a folder, by name. Each is read once, so a server keeps the rules that it started with. */
export class SpecFolder {
  readonly #folder: string | undefined;
  #files: SpecFile[] | undefined;

  /** Without a folder, `specs` is used if it is there. */
  constructor(folder?: string) {
    this.#folder = folder;
  }

  get files(): SpecFile[] {
    const folder = this.#folder ?? "specs";
    try {
      this.#files ??= readdirSync(folder).sort()
        .filter((file) => EXTENSION.test(file) && !/^\.|\.schema\.json$|^rowlens\.yaml$/.test(file))
        .map((file) => ({ name: file.replace(EXTENSION, ""), file: join(folder, file) }));
    } catch (error) {
      const isOptional = this.#folder === undefined && /ENOENT|ENOTDIR/.test(systemCode(error));
      if (!isOptional) throw fileError("read the specs in", folder, error);
      this.#files = [];
    }
    return this.#files;
  }

  get names(): string[] {
    return this.files.map(({ name }) => name);
  }

  async find(name: string): Promise<Spec | undefined> {
    const entry = findByName(this.files, name);
    return entry && await readOnce(entry);
  }

  async all(): Promise<Spec[]> {
    const specs: Spec[] = [];
    for (const entry of this.files) specs.push(await readOnce(entry));
    return specs;
  }
}
