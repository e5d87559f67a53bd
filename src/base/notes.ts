/** What a call has to say besides its result: what it assumed, passed over or found odd. */
export class Notes {
  readonly #list: string[] = [];
  readonly #tell: ((note: string) => void) | undefined;

  /** `tell` hears each note as it is made. */
  constructor(tell?: (note: string) => void) {
    this.#tell = tell;
  }

  add(note: string): void {
    if (this.#list.includes(note)) return;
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
    return new Notes(this.#tell);
  }
}
