/** Hands out ids that are readable in a URL and unique on one page, whatever the names they are made from. */
export class Anchors {
  readonly #uses = new Map<string, number>();

  take(prefix: string, ...names: string[]): string {
    const id = `${prefix}-${names.map((name) => name.replace(/[^\p{L}\p{N}_-]+/gu, "_")).join(".")}`;
    const uses = (this.#uses.get(id) ?? 0) + 1;
    this.#uses.set(id, uses);
    return uses === 1 ? id : `${id}~${uses}`;
  }
}
