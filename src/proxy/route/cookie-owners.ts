import { LruMap } from "../../platform/lru-map.js";

const MAX_REMEMBERED = 2000;

/** Which upstream set which cookie through its own port, where a client cannot keep them apart. */
export class CookieOwners {
  /** Under each cookie's name, and under its name and value. */
  readonly #owners = new LruMap<string, string>(MAX_REMEMBERED);

  /**
   * Records that a cookie belongs to an upstream. Returns false if another upstream has a cookie of
   * this name, which this one would replace.
   */
  claim(pair: string, upstream: string): boolean {
    const [name = ""] = pair.split("=", 1);
    if ((this.#owners.get(name) ?? upstream) !== upstream) return false;
    this.#owners.set(name, upstream).set(pair, upstream);
    return true;
  }

  get isEmpty(): boolean {
    return this.#owners.size === 0;
  }

  ownerOf(pair: string): string | undefined {
    return this.#owners.get(pair);
  }
}
