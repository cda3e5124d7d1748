// What the host's code may do to a device that it supplies, also from within `callDevice`.
import { Custom } from "../devices/custom/custom";
import { devices } from "../machine/machine";

function custom(device: u32): Custom {
  return devices[device] as Custom;
}

export function getCustomRegister(device: u32, slot: u32): u32 {
  return custom(device).file.values[slot];
}

export function setCustomRegister(device: u32, slot: u32, value: u32): void {
  custom(device).file.values[slot] = value;
}

export function driveCustomInterrupt(device: u32, high: bool): void {
  custom(device).irq.drive(high);
}

/** A negative delay cancels it. */
export function setCustomTimer(device: u32, timer: u32, delayNs: f64): void {
  if (delayNs < 0) custom(device).ownTimers[timer].cancel();
  else custom(device).ownTimers[timer].after(u64(delayNs));
}

/** The linear address of the contiguous run that starts a range, or 0 after a fault. */
export function mapCustomDma(device: u32, address: f64, bytes: u32, write: bool): usize {
  return custom(device).dma.map(u64(address), bytes, write);
}

export function customDmaRunBytes(device: u32): u32 {
  return custom(device).dma.runBytes;
}
