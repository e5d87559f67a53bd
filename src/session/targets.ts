import { hasCode, quoted, RowlensError } from "../base/errors.ts";
import { loose, suggest } from "../base/names.ts";
import type { Connection } from "../connection/connection.ts";
import { buildLens } from "../lens/build.ts";
import { Catalog } from "../lens/catalog.ts";
import { readingSpec } from "../lens/guards.ts";
import type { Lens } from "../lens/lens.ts";
import { checkFlagged } from "../lens/link_settings_check.ts";
import type { LinkSettings } from "../spec/link_settings.ts";
import { bareSpec, type Spec } from "../spec/spec.ts";
import { isSpecPath, readSpec, type SpecFolder } from "../spec/spec_folder.ts";
import { displayName, type Table } from "../sql/schema.ts";
import type { Policy } from "./policy.ts";

const CACHED_LENSES = 200;
/** However close the reads come, the schema is looked at this often. */
const BURST_MILLISECONDS = 100;

/** Which lens a call wants. */
export interface LensRequest {
  target: string;
  raw?: boolean;
  allLinks?: boolean;
}

interface TargetOptions {
  policy: Policy;
  watching: boolean;
  settings: LinkSettings;
  /** Show every link by its label, where a request does not say. */
  allLinks: boolean;
  /** Called for a spec that asks for its statements to be logged. */
  onDebugSpec?: () => void;
}

function cacheKey({ target, raw, allLinks }: LensRequest): string {
  if (raw) return `raw ${target}`;
  return `${allLinks ? "all" : "labels"} ${target}`;
}

/** Turns a target's name into its lens, under a policy, and keeps lenses for as long as the schema stands. */
export class Targets {
  readonly specs: SpecFolder;
  readonly settings: LinkSettings;
  readonly #allLinks: boolean;
  readonly #onDebugSpec: (() => void) | undefined;
  readonly #policy: Policy;
  /** The schema may change while this process lives, so a kept lens is checked before each use. */
  readonly #watching: boolean;
  readonly #given = new Map<string, Spec>();
  readonly #lenses = new Map<Connection, Map<string, Lens>>();

  constructor(specs: SpecFolder, { policy, watching, settings, allLinks, onDebugSpec }: TargetOptions) {
    this.#onDebugSpec = onDebugSpec;
    this.settings = settings;
    this.#allLinks = allLinks;
    this.specs = specs;
    this.#policy = policy;
    this.#watching = watching;
  }

  /** Gives a program's own spec a name that it can use as a target. */
  register(spec: Spec, identity: string): string {
    const name = `\0${identity}`;
    if (!this.#given.has(name)) this.#given.set(name, spec);
    return name;
  }

  /** The spec that a target names, or undefined for a table. */
  async spec(target: string): Promise<Spec | undefined> {
    if (!this.#given.has(target) && !this.#policy.served && isSpecPath(target)) {
      this.#given.set(target, await readSpec(target));
    }
    const spec = this.#given.get(target) ?? await this.specs.find(target);
    if (spec || !this.#policy.specsOnly) return spec;
    throw new RowlensError(
      "unknown_target",
      `there is no lens named ${quoted(target)}`,
      suggest(target, this.specs.names),
    );
  }

  /** Refuses a target that the policy does not offer. */
  async admit(target: string): Promise<void> {
    if ((await this.spec(target))?.debug) this.#onDebugSpec?.();
  }

  async #specsFor(table: Table, catalog: Catalog, candidates: readonly (Spec | undefined)[]): Promise<Spec[]> {
    const specs: Spec[] = [];
    for (const spec of candidates) {
      if (!spec || !loose(spec.table).endsWith(loose(table.name))) continue;
      try {
        if (await catalog.find(spec.table) === table) specs.push(spec);
      } catch (error) {
        if (!hasCode(error, "unknown_target")) throw error;
      }
    }
    return specs;
  }

  /** The spec that has a table's name, if it is for that table. */
  async #namesake(table: Table, catalog: Catalog): Promise<Spec[]> {
    return await this.#specsFor(table, catalog, [await this.specs.find(table.name)]);
  }

  /** The specs that limit a table on a server: all of its own with specs-only, else the one that has its name. */
  async #guardsOf(table: Table, catalog: Catalog): Promise<Spec[]> {
    if (!this.#policy.specsOnly) return await this.#namesake(table, catalog);
    return await this.#specsFor(table, catalog, await this.specs.all());
  }

  /** The target that reads a table's rows, if the policy offers one. */
  async targetOf(table: Table, catalog: Catalog): Promise<string | undefined> {
    const guards = await this.#guardsOf(table, catalog);
    if (guards.length > 0 || this.#policy.specsOnly) return readingSpec(guards, table)?.name;
    // A spec with the table's name is for another table.
    const name = displayName(table);
    return table.readable && !await this.specs.find(name) ? name : undefined;
  }

  /** Under specs-only a request cannot add links, which would show labels that the operator did not choose to offer. */
  #showsAllLinks({ allLinks = this.#allLinks }: LensRequest): boolean {
    if (!allLinks || this.#allLinks || !this.#policy.specsOnly) return allLinks;
    const hint = "Leave it out. The operator can list links in the spec, or start the server with --all-links.";
    throw new RowlensError("forbidden", "--all-links would show fields that the spec does not list", hint);
  }

  async #build(catalog: Catalog, { target, raw, allLinks }: LensRequest): Promise<Lens> {
    const { served, specsOnly } = this.#policy;
    const guardsOf = served ? (table: Table) => this.#guardsOf(table, catalog) : undefined;
    const specOf = async (table: Table): Promise<Spec | undefined> => (await this.#namesake(table, catalog))[0];
    const options = { catalog, settings: this.settings, raw, allLinks, closed: specsOnly, specsOnly, guardsOf, specOf };
    const spec = await this.spec(target);
    if (raw && specsOnly) {
      throw new RowlensError("forbidden", "--raw would show fields that the spec does not list", "Leave it out.");
    }
    if (spec) return await buildLens(spec, options);
    const table = await catalog.find(target, this.specs.names);
    // Another spelling of a table's name must not get around the spec that stands in for it.
    const [guard] = await guardsOf?.(table) ?? [];
    return await buildLens(guard ?? bareSpec(displayName(table)), options, table);
  }

  /** A target's lens in a catalogue that other lenses share, so that one table is one object to them all. */
  lensIn(catalog: Catalog, target: string): Promise<Lens> {
    return this.#build(catalog, { target });
  }

  /** Whether a kept lens may be used without a look at the schema. */
  #trusts({ catalog }: Lens, inBurst: boolean): boolean {
    return !this.#watching || (inBurst && catalog.age < BURST_MILLISECONDS);
  }

  /** `inBurst` is for a read that comes straight after another call, with no time between for the schema to change. */
  async lens(connection: Connection, request: LensRequest, inBurst = false): Promise<Lens> {
    if (!this.#lenses.has(connection)) this.#lenses.set(connection, new Map());
    const lenses = this.#lenses.get(connection)!;
    const args = { target: request.target, raw: request.raw, allLinks: this.#showsAllLinks(request) };
    const key = cacheKey(args);
    const kept = lenses.get(key);
    if (kept && (this.#trusts(kept, inBurst) || await kept.catalog.isCurrent())) return kept;
    if (kept) connection.forgetStatements();
    lenses.delete(key);
    const lens = await this.#build(await kept?.catalog.renewed() ?? new Catalog(connection), args);
    if (this.#watching) await lens.catalog.remember();
    else await checkFlagged(this.settings, lens.catalog);
    if (lenses.size >= CACHED_LENSES) lenses.delete(lenses.keys().next().value!);
    lenses.set(key, lens);
    return lens;
  }

  /** Drops every lens, after a statement that may have changed the schema. */
  forget(): void {
    for (const connection of this.#lenses.keys()) connection.forgetStatements();
    this.#lenses.clear();
  }
}
