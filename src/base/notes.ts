/** What a call has to say besides its result: what it assumed, passed over or found odd. */
export class Notes {
  readonly #list: string[] = [];
  readonly #tell: ((note: string) => void) | undefined;
  readonly #reword: ((note: string) => string) | undefined;

  /** `tell` hears each note as it is made. `reword` puts it in a door's own terms, or drops it by giving nothing. */
  constructor(tell?: (note: string) => void, reword?: (note: string) => string) {
    this.#reword = reword;
    this.#tell = tell;
  }

  add(given: string): void {
    const note = this.#reword?.(given) ?? given;
    if (note === "" || this.#list.includes(note)) return;
    this.#list.push(note);
    this.#tell?.(note);
  }

  /** A note that a person hears, but that the result does not carry. */
  aside(note: string): void {
    this.#tell?.(note);
  }

  /** The key that a result gains, if there is anything to say. */
  report(): { notes?: string[] } {
    return this.#list.length > 0 ? { notes: [...this.#list] } : {};
  }

  /** Notes of their own for a part of this call, which are heard in the same way. */
  forPart(): Notes {
    return new Notes(this.#tell, this.#reword);
  }
}
