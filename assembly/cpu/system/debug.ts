// Self-hosted debug: software step, and breakpoints and watchpoints on addresses.
import { DAIF, DAIF_DEBUG, Mode, mode } from "../context";
import { running } from "../core";
import { bits, ones } from "../decode/bits";
import { FaultStatus } from "../mmu/mapping";
import { untagged } from "../mmu/translate";
import { dataAbort } from "./exceptions";
import { DBGBCR, DBGBVR, DBGWCR, DBGWVR, MDSCR_EL1, OSLAR_EL1, SystemRegister } from "./registers";

// Bits of MDSCR_EL1
const SOFTWARE_STEP: u32 = 1 << 0;
const KERNEL_DEBUG: u32 = 1 << 13;
const MONITOR_DEBUG: u32 = 1 << 15;

// Bits of a breakpoint's or watchpoint's control register
const ENABLED: u32 = 1 << 0;
const AT_EL1: u32 = 1 << 1;
const AT_EL0: u32 = 1 << 2;
const ON_LOAD: u32 = 1 << 3;
const ON_STORE: u32 = 1 << 4;
const OTHER_THAN_ADDRESS_MATCH: u32 = 0xf << 20;

// Bits of a software step's syndrome
const STEPPED: u32 = 1 << 24;
const STEPPED_LOAD_EXCLUSIVE: u32 = 1 << 6;

function mayRaise(feature: u32): bool {
  if (!MDSCR_EL1.any(feature) || OSLAR_EL1.any(1)) return false;
  return mode() == Mode.El0 || (MDSCR_EL1.any(KERNEL_DEBUG) && !(load<u32>(DAIF) & DAIF_DEBUG));
}

function anyEnabled(controls: SystemRegister[]): bool {
  if (!MDSCR_EL1.any(MONITOR_DEBUG)) return false;
  for (let i = 0; i < controls.length; i++) if (controls[i].any(ENABLED)) return true;
  return false;
}

function applies(control: SystemRegister, privileged: bool): bool {
  return control.any(ENABLED) && control.any(privileged ? AT_EL1 : AT_EL0);
}

export function isStepping(): bool {
  return mayRaise(SOFTWARE_STEP);
}

/** An instruction has run to its end. If it was being stepped, the exception comes before the next one. */
export function completeStep(word: u32): void {
  const isLoadExclusive = bits(word, 29, 22) == 0b00100001;
  if (running.stepPending) running.stepSyndrome = STEPPED | (isLoadExclusive ? STEPPED_LOAD_EXCLUSIVE : 0);
  running.stepPending = false;
}

/** Whether each instruction has to be looked at before it runs. */
export function watchesInstructions(): bool {
  if (mode() != Mode.El0 && !MDSCR_EL1.any(KERNEL_DEBUG)) return false;
  return MDSCR_EL1.any(SOFTWARE_STEP) || anyEnabled(DBGBCR);
}

export function hasWatchpoints(): bool {
  return anyEnabled(DBGWCR);
}

export function hitsBreakpoint(pc: u64): bool {
  if (!mayRaise(MONITOR_DEBUG)) return false;
  for (let i = 0; i < DBGBCR.length; i++) {
    const isActive = applies(DBGBCR[i], mode() != Mode.El0) && !DBGBCR[i].any(OTHER_THAN_ADDRESS_MATCH);
    if (isActive && DBGBVR[i].value == pc) return true;
  }
  return false;
}

function watchesByte(watchpoint: i32, address: u64): bool {
  const control = u32(DBGWCR[watchpoint].value);
  const watched = DBGWVR[watchpoint].value;
  const maskedBits = bits(control, 28, 24);
  if (maskedBits >= 3) return ((address ^ watched) & ~ones(maskedBits)) == 0;
  return address - watched < (watched & 4 ? 4 : 8) && ((bits(control, 12, 5) >> u32(address - watched)) & 1) != 0;
}

/** Raises the exception for the first watched byte of an access, if it has one. */
export function hitsWatchpoint(address: u64, bytes: u32, writes: bool, privileged: bool): bool {
  if (!mayRaise(MONITOR_DEBUG)) return false;
  for (let i = 0; i < DBGWCR.length; i++) {
    if (!applies(DBGWCR[i], privileged) || !DBGWCR[i].any(writes ? ON_STORE : ON_LOAD)) continue;
    for (let offset: u32 = 0; offset < bytes; offset++) {
      if (!watchesByte(i, untagged(address + offset))) continue;
      dataAbort(address + offset, FaultStatus.Debug, writes);
      return true;
    }
  }
  return false;
}
