/** A queue of fixed depth. Declare it `@saved`, and a reset empties it. */
export class Fifo<T> {
  @saved private readonly slots: StaticArray<T>;
  @saved private head: u32 = 0;
  @saved count: u32 = 0;

  constructor(readonly depth: u32) {
    this.slots = new StaticArray<T>(depth);
  }

  get empty(): bool {
    return this.count == 0;
  }

  get full(): bool {
    return this.count >= this.depth;
  }

  get room(): u32 {
    return this.full ? 0 : this.depth - this.count;
  }

  /** False, and the value is lost, if it is full. */
  push(value: T): bool {
    if (this.full) return false;
    this.slots[(this.head + this.count++) % this.depth] = value;
    return true;
  }

  /** The value that is `place` from the front. */
  peek(place: u32 = 0): T {
    return place < this.count ? this.slots[(this.head + place) % this.depth] : (0 as T);
  }

  /** Zero if it is empty. */
  pop(): T {
    const value = this.peek();
    if (this.empty) return value;
    this.head = (this.head + 1) % this.depth;
    // A forged snapshot may hold any count, and a loop that drains it still has to end.
    this.count = min(this.count, this.depth) - 1;
    return value;
  }

  clear(): void {
    this.count = 0;
  }
}
