// Register tables. One table drives a block's reset, masking, traces, inspector, snapshots and reference.

/** Some or all of the bits of a register. */
export abstract class Bits {
  /** Where the register's values start in a device's register file. */
  slot: u32 = 0;
  /** How many instances the register has. */
  count: u32 = 1;

  constructor(
    readonly name: string,
    readonly shift: u32,
    /** The bits, in place. */
    readonly mask: u32,
  ) {}

  /** These bits of a register's value, shifted down. */
  @inline of(value: u32): u32 {
    return (value & this.mask) >> this.shift;
  }

  @inline isSetIn(value: u32): bool {
    return (value & this.mask) != 0;
  }

  /** A value shifted into place. */
  @inline encode(value: u32): u32 {
    return (value << this.shift) & this.mask;
  }
}

/** How bits answer a write. Plain bits store it. */
export const enum Trait {
  ReadOnly,
  WriteOneToClear,
  /** `afterWrite` sees them, but they are never stored. */
  SelfClearing,
  /** Stored, and rightly without effect here: analogue trims, for instance. */
  NoEffect,
  /** Stored, but the effect that they should have is missing. Setting them raises "unimplemented". */
  Unmodelled,
  Reserved,
}
export const TRAIT_COUNT = 6;

export class Field extends Bits {
  constructor(
    readonly register: Register,
    name: string,
    high: u32,
    low: u32,
  ) {
    super(name, low, (u32(-1) >> (31 - high + low)) << low);
    this.slot = register.slot;
    this.count = register.count;
  }

  resetTo(value: u32): Field {
    this.register.resetValue = (this.register.resetValue & ~this.mask) | this.encode(value);
    return this;
  }

  readOnly(): Field {
    return this.mark(Trait.ReadOnly);
  }

  writeOneToClear(): Field {
    return this.mark(Trait.WriteOneToClear);
  }

  selfClearing(): Field {
    return this.mark(Trait.SelfClearing);
  }

  noEffect(): Field {
    return this.mark(Trait.NoEffect);
  }

  unmodelled(): Field {
    return this.mark(Trait.Unmodelled);
  }

  private mark(trait: Trait): Field {
    this.register.mark(trait, this.mask);
    return this;
  }
}

export class Register extends Bits {
  resetValue: u32 = 0;
  /** Whether it keeps its value through a reset. */
  isRetained: bool = false;
  /** The register whose bits this one sets or clears, and whose value it reads. */
  aliasOf: Register | null = null;
  aliasSets: bool = false;
  readonly fields: Field[] = [];
  private readonly traits: StaticArray<u32> = new StaticArray<u32>(TRAIT_COUNT);

  constructor(
    name: string,
    readonly offset: u32,
    readonly stride: u32,
    /** Instances come in groups of this many, `groupStride` apart. */
    readonly groupSize: u32,
    readonly groupStride: u32,
  ) {
    super(name, 0, u32(-1));
  }

  offsetOf(index: u32): u32 {
    return this.offset + (index / this.groupSize) * this.groupStride + (index % this.groupSize) * this.stride;
  }

  @inline bitsThatAre(trait: Trait): u32 {
    return unchecked(this.traits[trait]);
  }

  field(name: string, high: u32, low: u32): Field {
    const field = new Field(this, name, high, low);
    this.fields.push(field);
    return field;
  }

  bit(name: string, position: u32): Field {
    return this.field(name, position, position);
  }

  resetTo(value: u32): Register {
    this.resetValue = value;
    return this;
  }

  readOnly(): Register {
    return this.mark(Trait.ReadOnly, this.mask);
  }

  writeOneToClear(): Register {
    return this.mark(Trait.WriteOneToClear, this.mask);
  }

  selfClearing(): Register {
    return this.mark(Trait.SelfClearing, this.mask);
  }

  noEffect(): Register {
    return this.mark(Trait.NoEffect, this.mask);
  }

  unmodelled(): Register {
    return this.mark(Trait.Unmodelled, this.mask);
  }

  /** Bits that are known to be reserved. Those that a table merely leaves out are stored. */
  reserved(mask: u32): Register {
    return this.mark(Trait.Reserved, mask);
  }

  retained(): Register {
    this.isRetained = true;
    return this;
  }

  /** Writing ones here sets those bits of `target`, whose `afterWrite` follows. */
  setsBitsOf(target: Register): Register {
    this.aliasSets = true;
    return this.clearsBitsOf(target);
  }

  clearsBitsOf(target: Register): Register {
    this.aliasOf = target;
    return this;
  }

  mark(trait: Trait, mask: u32): Register {
    this.traits[trait] |= mask;
    return this;
  }
}

export const NO_SLOT: i32 = -1;

export class RegisterMap {
  readonly registers: Register[] = [];
  slotCount: u32 = 0;
  /** For each offset, in units of the width: its slot plus one. */
  private slots: StaticArray<u16> = [];
  private owners: StaticArray<Register> = [];

  /** Registers are `width` bytes wide, and offsets are in bytes. */
  constructor(
    readonly name: string,
    readonly width: u32 = 4,
  ) {}

  /** A new map that starts with all of this one's registers, whose fields serve both. Add no more to this one. */
  extend(name: string): RegisterMap {
    const map = new RegisterMap(name, this.width);
    for (let i = 0; i < this.registers.length; i++) map.registers.push(this.registers[i]);
    map.slotCount = this.slotCount;
    return map;
  }

  add(name: string, offset: u32): Register {
    return this.array(name, offset, 1, 0);
  }

  array(name: string, offset: u32, count: u32, stride: u32): Register {
    return this.grid(name, offset, 1, 0, count, stride);
  }

  /** An array of arrays. Its instances are numbered `group * count + index`. */
  grid(name: string, offset: u32, groups: u32, groupStride: u32, count: u32, stride: u32): Register {
    const register = new Register(name, offset, stride, count, groupStride);
    register.slot = this.slotCount;
    register.count = groups * count;
    this.slotCount += register.count;
    this.registers.push(register);
    return register;
  }

  slotAt(offset: u32): i32 {
    const unit = offset >> ctz(this.width);
    return unit < u32(this.slots.length) ? i32(unchecked(this.slots[unit])) - 1 : NO_SLOT;
  }

  registerOf(slot: u32): Register {
    return this.owners[slot];
  }

  /** Builds the look-up tables, when the first device with this map is created. */
  index(): void {
    if (u32(this.owners.length) == this.slotCount) return;
    assert(this.slotCount < 0xffff, "a register map is too large");
    let last: u32 = 0;
    for (let i = 0; i < this.registers.length; i++) {
      last = max(last, this.registers[i].offsetOf(this.registers[i].count - 1));
    }
    this.slots = new StaticArray<u16>(last / this.width + 1);
    this.owners = new StaticArray<Register>(this.slotCount);
    for (let i = 0; i < this.registers.length; i++) this.place(this.registers[i]);
  }

  private place(register: Register): void {
    for (let index: u32 = 0; index < register.count; index++) {
      const unit = register.offsetOf(index) / this.width;
      if (this.slots[unit]) throw new Error(`${this.name}: ${register.name} overlaps another register`);
      this.slots[unit] = u16(register.slot + index + 1);
      this.owners[register.slot + index] = register;
    }
  }
}

export const NO_REGISTERS = new RegisterMap("none");
