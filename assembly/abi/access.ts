// The host as a bus master, and as the world outside the chip.
import { bus } from "../machine/bus";
import { ram } from "../machine/ram";
import { Wire, WireIn } from "../machine/wire";
import { Channel, Fault, Input } from "../machine/world";

export function busRead(address: f64, bytes: u32): u64 {
  return bus.read(u64(address), bytes);
}

export function busWrite(address: f64, bytes: u32, value: u64): void {
  bus.write(u64(address), bytes, value);
}

export function busFailed(): bool {
  return bus.failed;
}

/** The linear address of a range of RAM, or 0. The host asks again before each write to it. */
export function locateRam(address: f64, bytes: u32, write: bool): usize {
  const linear = ram.locate(u64(address), bytes);
  if (linear && write) ram.willWrite(linear, bytes);
  return linear;
}

/** Has `fillRam` called when the mebibyte of RAM around an address is first used, with the number that this returns. */
export function deferRam(address: f64): i32 {
  const bank = ram.bankAt(u64(address));
  return bank ? ram.defer(bank.start + usize(u64(address) - bank.base)) : -1;
}

export function driveWire(wire: WireIn, high: bool): void {
  wire.driveFromHost(high);
}

export function wakeOnWire(wire: Wire, wakes: bool): void {
  wire.wakesHost = wakes;
}

export function setInput(input: Input, value: f64): void {
  input.set(value);
}

export function armFault(fault: Fault, armed: bool): void {
  fault.arm(armed);
}

export function sendToChannel(channel: Channel, from: usize, bytes: u32): u32 {
  const taken = channel.device.onReceive(channel, from, bytes);
  channel.device.update();
  return taken;
}

export function fetchFromChannel(channel: Channel, to: usize, capacity: u32): u32 {
  return channel.device.onFetch(channel, to, capacity);
}
