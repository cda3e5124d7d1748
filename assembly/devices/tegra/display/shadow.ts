import { RegisterFile } from "../../../machine/register-file";
import { Bits, NO_SLOT, Register } from "../../../machine/registers";
import * as dc from "./dc-registers";

/** Registers that take effect together. The numbers are those of their bits in ACT_REQ and UPDATE. */
export const enum Group {
  General = 0,
  FirstWindow = 1,
  Cursor = 7,
}
export const ALL_GROUPS: u32 = 0xff;

const WORDS: u32 = 0x1000;
const FIRST_SHADOWED_WORD: u32 = 0x300;

/**
 * The copies of the registers behind those that software writes. UPDATE arms a window's buffer registers; activation
 * takes those from the armed copy, and all the others straight from the written one.
 */
export class Shadow {
  // Indexed by word, which no later build changes.
  @saved private readonly armed: StaticArray<u32> = new StaticArray<u32>(WORDS);
  @saved private readonly active: StaticArray<u32> = new StaticArray<u32>(WORDS);

  /** The value in effect. */
  get(bits: Bits, index: u32 = 0): u32 {
    return bits.of(this.active[wordOf(dc.registers.registerOf(bits.slot), index)]);
  }

  isSet(bits: Bits, index: u32 = 0): bool {
    return this.get(bits, index) != 0;
  }

  /** Whether a register waits for activation. Those that control the controller itself do not. */
  covers(register: Register): bool {
    if (register == dc.DISPLAY_COMMAND || register == dc.PW0_ENABLE.register) return true;
    return register != dc.UFLOW_STATUS && wordOf(register, 0) >= FIRST_SHADOWED_WORD;
  }

  writeThrough(register: Register, index: u32, value: u32): void {
    this.armed[wordOf(register, index)] = value;
    this.active[wordOf(register, index)] = value;
  }

  arm(file: RegisterFile, groups: u32): void {
    for (let window: u32 = 0; window < dc.WINDOWS; window++) {
      if (hasWindow(groups, window)) take(file, this.armed, startOf(window) + dc.BUFFER_WORD, startOf(window + 1));
    }
  }

  /** Whether a window's buffer registers have been written since they were armed. */
  needsArming(file: RegisterFile, window: u32): bool {
    for (let word = startOf(window) + dc.BUFFER_WORD; word < startOf(window + 1); word++) {
      const slot = dc.registers.slotAt(word * 4);
      if (slot == NO_SLOT || !this.covers(dc.registers.registerOf(slot))) continue;
      if (file.values[slot] != this.armed[word]) return true;
    }
    return false;
  }

  activate(file: RegisterFile, groups: u32): void {
    const active = this.active;
    if (groups & (1 << Group.General)) take(file, active, 0, dc.FIRST_WINDOW_WORD);
    if (groups & (1 << Group.Cursor)) {
      take(file, active, wordOf(dc.CURSOR_START_ADDR, 0), wordOf(dc.CURSOR_POSITION, 0) + 1);
      take(file, active, wordOf(dc.CURSOR_START_ADDR_HI, 0), wordOf(dc.CURSOR_START_ADDR_HI, 0) + 1);
    }
    for (let window: u32 = 0; window < dc.WINDOWS; window++) {
      if (!hasWindow(groups, window)) continue;
      const buffer = startOf(window) + dc.BUFFER_WORD;
      take(file, active, startOf(window), buffer);
      for (let word = buffer; word < startOf(window + 1); word++) active[word] = this.armed[word];
    }
  }
}

export function hasWindow(groups: u32, window: u32): bool {
  return ((groups >> (Group.FirstWindow + window)) & 1) != 0;
}

export function startOf(window: u32): u32 {
  return dc.FIRST_WINDOW_WORD + window * dc.WINDOW_WORDS;
}

function wordOf(register: Register, index: u32): u32 {
  return register.offsetOf(index) / 4;
}

function take(file: RegisterFile, copy: StaticArray<u32>, first: u32, end: u32): void {
  for (let word = first; word < end; word++) {
    const slot = dc.registers.slotAt(word * 4);
    if (slot != NO_SLOT) copy[word] = file.values[slot];
  }
}
