import { Device } from "./device";
import { NO_SLOT, Register, RegisterMap, Trait } from "./registers";
import { READ_ONLY_WRITE, RESERVED_BITS } from "./rules";
import { StateVisitor } from "./state";

/** One device's register values, and what its table says about reading and writing them. */
export class RegisterFile {
  readonly values: StaticArray<u32>;

  constructor(readonly map: RegisterMap) {
    this.values = new StaticArray<u32>(map.slotCount);
    map.index();
    this.reset(true);
  }

  reset(retainedToo: bool): void {
    const registers = this.map.registers;
    for (let i = 0; i < registers.length; i++) {
      const register = registers[i];
      if (register.isRetained && !retainedToo) continue;
      this.values.fill(register.resetValue, register.slot, register.slot + register.count);
    }
  }

  /** A read of any size and alignment. A `quiet` one has no side effects. */
  read(device: Device, offset: u32, bytes: u32, quiet: bool): u64 {
    const width = this.map.width;
    let value: u64 = 0;
    for (let done: u32 = 0; done < bytes; ) {
      const lane = (offset + done) & (width - 1);
      const part = min(width - lane, bytes - done);
      const whole = this.readRegister(device, offset + done - lane, quiet);
      value |= u64((whole >> (lane * 8)) & lowBytes(part)) << (done * 8);
      done += part;
    }
    return value;
  }

  write(device: Device, offset: u32, bytes: u32, value: u64): void {
    const width = this.map.width;
    for (let done: u32 = 0; done < bytes; ) {
      const lane = (offset + done) & (width - 1);
      const part = min(width - lane, bytes - done);
      const lanes = lowBytes(part) << (lane * 8);
      this.writeRegister(device, offset + done - lane, (u32(value >> (done * 8)) << (lane * 8)) & lanes, lanes);
      done += part;
    }
  }

  visit(visitor: StateVisitor): void {
    const registers = this.map.registers;
    for (let i = 0; i < registers.length; i++) {
      const register = registers[i];
      if (register.aliasOf) continue;
      visitor.span(register.name, changetype<usize>(this.values) + register.slot * 4, 4, register.count, true);
    }
  }

  private readRegister(device: Device, offset: u32, quiet: bool): u32 {
    const slot = this.map.slotAt(offset);
    if (slot == NO_SLOT) {
      if (!quiet) device.unimplemented("read of offset {0:x}, which has no model", offset);
      return 0;
    }
    let register = this.map.registerOf(slot);
    const index = slot - register.slot;
    if (register.aliasOf) register = register.aliasOf!;
    const value = device.valueOf(register, index);
    if (!quiet) device.afterRead(register, index);
    return value;
  }

  private writeRegister(device: Device, offset: u32, value: u32, lanes: u32): void {
    const slot = this.map.slotAt(offset);
    if (slot == NO_SLOT) {
      device.unimplemented("write to offset {0:x}, which has no model", offset);
      return;
    }
    const register = this.map.registerOf(slot);
    const index = slot - register.slot;
    this.check(device, register, value, lanes);
    const target = register.aliasOf;
    if (target) this.store(device, target, index, register.aliasSets ? value : 0, value);
    else this.store(device, register, index, value, lanes);
  }

  private check(device: Device, register: Register, value: u32, lanes: u32): void {
    const reserved = value & register.bitsThatAre(Trait.Reserved);
    if (reserved)
      device.report(RESERVED_BITS, "write of {0:x} to {register} sets reserved bits {1:x}", value, reserved);
    if (register.bitsThatAre(Trait.ReadOnly) == register.mask) {
      device.report(READ_ONLY_WRITE, "write of {0:x} to {register}, which is read-only", value);
    }
    const unmodelled = (value ^ register.resetValue) & lanes & register.bitsThatAre(Trait.Unmodelled);
    if (unmodelled)
      device.unimplemented("bits {0:x} of {register} are stored, but their effect has no model", unmodelled);
  }

  private store(device: Device, register: Register, index: u32, value: u32, lanes: u32): void {
    const clearable = register.bitsThatAre(Trait.WriteOneToClear);
    const ignored = register.bitsThatAre(Trait.ReadOnly) | register.bitsThatAre(Trait.Reserved);
    const plain = ~(ignored | clearable | register.bitsThatAre(Trait.SelfClearing));
    const previous = this.values[register.slot + index];
    const written = (value & ~ignored) | (previous & plain & ~lanes);
    this.values[register.slot + index] = ((previous & ~plain) | (written & plain)) & ~(written & clearable);
    device.afterWrite(register, index, written, previous);
  }
}

function lowBytes(count: u32): u32 {
  return u32(-1) >> (32 - count * 8);
}
