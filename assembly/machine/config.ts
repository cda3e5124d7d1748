/** The properties that the host gives a device when it creates it. They are valid only in its constructor. */
export class Config {
  private readonly names: string[] = [];
  private readonly values: StaticArray<f64>[] = [];

  add(name: string, values: StaticArray<f64>): void {
    this.names.push(name);
    this.values.push(values);
  }

  clear(): void {
    this.names.length = 0;
    this.values.length = 0;
  }

  number(name: string, fallback: f64 = 0): f64 {
    const index = this.names.indexOf(name);
    return index < 0 || this.values[index].length == 0 ? fallback : this.values[index][0];
  }

  u32(name: string, fallback: u32 = 0): u32 {
    return u32(this.number(name, fallback));
  }

  u64(name: string, fallback: u64 = 0): u64 {
    return u64(this.number(name, f64(fallback)));
  }

  flag(name: string): bool {
    return this.number(name) != 0;
  }

  /** A list of numbers, or the bytes of a `Uint8Array`. Empty where the host gave none. */
  list<T>(name: string): StaticArray<T> {
    const index = this.names.indexOf(name);
    const list = new StaticArray<T>(index < 0 ? 0 : this.values[index].length);
    for (let i = 0; i < list.length; i++) list[i] = this.values[index][i] as T;
    return list;
  }
}

export const config = new Config();
