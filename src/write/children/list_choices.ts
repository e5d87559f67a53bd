// What a cascade does with each list: by its key, or as --cascade-to and --detach say.
import { quoted, RowlensError } from "../../base/errors.ts";
import { loose, suggest } from "../../base/names.ts";
import type { Lens } from "../../lens/lens.ts";
import { clearable } from "./delete_order.ts";
import type { Tie, Ties } from "./ties.ts";

export interface CascadeRequest {
  cascade?: boolean;
  cascadeTo?: string[];
  detach?: string[];
}

/** `reset` is left to the database, which clears the key or sets it to its default. */
export type Fate = "delete" | "detach" | "reset" | "stop" | "guessed";

interface Reached {
  tie: Tie;
  path: string;
}

function answersTo({ names }: Tie, name: string): boolean {
  return names.some((other) => loose(other) === loose(name));
}

export function pathTo(tie: Tie, above: string): string {
  return above === "" ? tie.name : `${above}.${tie.name}`;
}

export class ListChoices {
  readonly #ties: Ties;
  readonly #root: Lens;
  readonly #request: CascadeRequest;
  readonly #chosen = new Map<Tie, Fate>();

  private constructor(ties: Ties, root: Lens, request: CascadeRequest) {
    this.#ties = ties;
    this.#root = root;
    this.#request = request;
  }

  static async of(ties: Ties, root: Lens, request: CascadeRequest): Promise<ListChoices> {
    const choices = new ListChoices(ties, root, request);
    for (const name of request.cascadeTo ?? []) await choices.#choose(name, "delete");
    for (const name of request.detach ?? []) await choices.#choose(name, "detach");
    return choices;
  }

  fateOf(tie: Tie): Fate {
    const { cascade, cascadeTo } = this.#request;
    const isOptional = clearable(tie).length > 0;
    if (tie.key.origin === "guessed") return "guessed";
    if (this.#chosen.has(tie)) return this.#chosen.get(tie)!;
    if (tie.onDelete === "cascade") return "delete";
    if (tie.onDelete === "set" && (isOptional || tie.key.column.default !== undefined)) return "reset";
    return isOptional || !(cascade || cascadeTo?.length) ? "stop" : "delete";
  }

  /** The lists that the delete may come to, each by its shortest path. */
  async #reachable(): Promise<Reached[]> {
    const named = (this.#request.cascadeTo ?? []).flatMap((path) => path.split("."));
    const lenses = new Map([[this.#root.name, { lens: this.#root, path: "" }]]);
    const reached: Reached[] = [];
    for (const { lens, path: above } of lenses.values()) {
      for (const tie of (await this.#ties.of(lens)).ties) {
        const path = pathTo(tie, above);
        reached.push({ tie, path });
        if (this.fateOf(tie) !== "delete" && !named.some((name) => answersTo(tie, name))) continue;
        const rows = await tie.rows();
        if (!lenses.has(rows.name)) lenses.set(rows.name, { lens: rows, path });
      }
    }
    return reached;
  }

  async #byPath(path: string): Promise<Tie | undefined> {
    let tie: Tie | undefined;
    for (const step of path.split(".")) {
      const { ties } = await this.#ties.of(await tie?.rows() ?? this.#root);
      tie = ties.find((other) => answersTo(other, step));
      if (!tie) return undefined;
    }
    return tie;
  }

  async #byName(name: string): Promise<Tie> {
    const reachable = await this.#reachable();
    const fits = reachable.filter(({ tie }) => answersTo(tie, name));
    if (fits.length === 1) return fits[0]!.tie;
    if (fits.length > 1) {
      const hint = `Give its path: ${fits.map(({ path }) => path).join(" or ")}.`;
      throw new RowlensError("usage", `${quoted(name)} fits ${fits.length} lists under ${this.#root.name}`, hint);
    }
    const hint = suggest(name, reachable.map(({ path }) => path));
    throw new RowlensError("unknown_field", `there is no list ${quoted(name)} under ${this.#root.name}`, hint);
  }

  async #choose(name: string, fate: "delete" | "detach"): Promise<void> {
    const tie = await this.#byPath(name) ?? await this.#byName(name);
    if ((this.#chosen.get(tie) ?? fate) !== fate) {
      throw new RowlensError("usage", `${quoted(name)} cannot be both deleted and detached`, "Name it once.");
    }
    if (fate === "detach" && clearable(tie).length === 0) {
      const message = `${quoted(name)} cannot be detached: ${tie.key.column.name} cannot be NULL`;
      throw new RowlensError("usage", message, "Let the cascade delete those rows, or move them with merge.");
    }
    this.#chosen.set(tie, fate);
  }
}
