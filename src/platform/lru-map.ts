/** A map of limited size. When it is full, it drops the entry that was least recently used. */
export class LruMap<Key, Value> extends Map<Key, Value> {
  readonly #maxSize: number;
  readonly #onEvict: ((value: Value) => void) | undefined;
  #newestKey: Key | undefined;

  constructor(maxSize: number, onEvict?: (value: Value) => void) {
    super();
    this.#maxSize = maxSize;
    this.#onEvict = onEvict;
  }

  override get(key: Key): Value | undefined {
    const value = super.get(key);
    if (value !== undefined && key !== this.#newestKey) this.set(key, value);
    return value;
  }

  override set(key: Key, value: Value): this {
    // A map keeps the order of insertion, so this makes the entry the newest.
    this.delete(key);
    super.set(key, value);
    this.#newestKey = key;
    for (const [oldestKey, oldest] of this) {
      if (this.size <= this.#maxSize) break;
      this.delete(oldestKey);
      this.#onEvict?.(oldest);
    }
    return this;
  }
}
