import { config } from "../../../machine/config";
import { Field, RegisterMap } from "../../../machine/registers";

/**
 * Reads the chip's clock table, which `encodeClockTable` in bindings/chips/tegra210/car/encode.ts writes. It starts
 * with the registers; what follows refers to their fields by number.
 */
export class ClockTable {
  readonly map: RegisterMap = new RegisterMap("car");
  private readonly numbers: StaticArray<u32> = config.list<u32>("table");
  private readonly names: string[];
  private readonly fields: Field[] = [];
  private numbersRead: i32 = 0;
  private namesRead: i32 = 0;

  constructor() {
    const text = config.list<u8>("names");
    this.names = String.UTF8.decodeUnsafe(changetype<usize>(text), text.length).split(" ");
    for (let count = this.number(); count > 0; count--) this.readRegister();
  }

  /** Zero past the end, so that no table is an empty one. */
  number(): u32 {
    return this.numbersRead < this.numbers.length ? this.numbers[this.numbersRead++] : 0;
  }

  list(): StaticArray<u32> {
    const list = new StaticArray<u32>(this.number());
    for (let i = 0; i < list.length; i++) list[i] = this.number();
    return list;
  }

  name(): string {
    return this.names[this.namesRead++];
  }

  field(): Field | null {
    const number = this.number();
    return number ? this.fields[number - 1] : null;
  }

  private readRegister(): void {
    const register = this.map.add(this.name(), this.number()).resetTo(this.number());
    const sets = this.number();
    const clears = this.number();
    if (sets) register.setsBitsOf(this.map.registers[sets - 1]);
    if (clears) register.clearsBitsOf(this.map.registers[clears - 1]);
    if (this.number()) register.noEffect();
    for (let count = this.number(); count > 0; count--) {
      const field = register.field(this.name(), this.number(), this.number());
      this.fields.push(this.number() ? field.readOnly() : field);
    }
  }
}

/** A field's value in a register file, or `absent` where the clock has no such field. */
export function fieldValue(values: StaticArray<u32>, field: Field | null, absent: u32 = 0): u32 {
  return field ? field.of(values[field.slot]) : absent;
}
