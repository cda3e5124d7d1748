// Looking at a machine without disturbing it, and saving and restoring it.
import { cluster } from "../cpu/cluster";
import { PC } from "../cpu/context";
import { Activity, Core } from "../cpu/core";
import { FrameUnwinder } from "../cpu/unwind";
import { ClockIn, ClockOut } from "../machine/clock";
import * as describe from "../machine/describe";
import { DmaPort } from "../machine/dma";
import { devices, finishRestore, visitDeviceState, visitMachineState } from "../machine/machine";
import { BACKTRACE_BYTES, Backtrace, master } from "../machine/master";
import { Member } from "../machine/member";
import { ram } from "../machine/ram";
import { Rule } from "../machine/rules";
import { HostVisitor } from "../machine/state";
import { Wire } from "../machine/wire";
import { waits } from "../machine/witness";
import { Fault, Gauge, Input } from "../machine/world";

const visitor = new HostVisitor();
const backtrace = changetype<Backtrace>(heap.alloc(BACKTRACE_BYTES));
master.unwinder = new FrameUnwinder();

export function describeRegisters(device: u32): void {
  describe.describeRegisters(devices[device]);
}

export function describeMembers(device: u32): void {
  describe.describeMembers(devices[device]);
}

export function describeRule(rule: Rule): void {
  describe.describeRule(rule);
}

export function describeUniversalRules(): void {
  describe.describeUniversalRules();
}

/** What a device's work is held up by, a row each. */
export function describeWaits(id: u32): void {
  const device = devices[id];
  device.describeWaits();
  for (let i = 0; i < device.members.length; i++) {
    if (!(device.members[i] instanceof DmaPort)) continue;
    const port = changetype<DmaPort>(device.members[i]);
    if (port.stalled) waits("its DMA waits for the driver of its IOMMU to deal with a fault");
    else if (port.blocked && device.alive && !port.upstream) waits("its DMA is blocked, by a hot reset or its IOMMU");
  }
}

/** Where a core is now. The result holds until the next call. */
export function coreBacktrace(core: u32): Backtrace {
  cluster.cores[core].enter();
  backtrace.core = core;
  backtrace.depth = 0;
  master.unwinder!.unwind(load<u64>(PC), backtrace);
  return backtrace;
}

/** A register's value, with no side effect and whatever the state of the block's clock. */
export function peekRegister(device: u32, offset: u32): u32 {
  const file = devices[device].file;
  return u32(file.read(devices[device], offset, file.map.width, true));
}

/** A wire's level, a clock's rate, an input's or gauge's value, or whether a fault is armed. */
export function memberValue(member: Member): f64 {
  if (member instanceof Wire) return changetype<Wire>(member).high ? 1 : 0;
  if (member instanceof ClockIn) return f64(changetype<ClockIn>(member).rateHz);
  if (member instanceof Input) return changetype<Input>(member).value;
  if (member instanceof Fault) return changetype<Fault>(member).armed ? 1 : 0;
  if (member instanceof Gauge) return member.device.measure(changetype<Gauge>(member));
  if (!(member instanceof ClockOut)) return NaN;
  const clock = changetype<ClockOut>(member);
  return clock.running ? f64(clock.rateHz) : 0;
}

/** A core has power while firmware has it on. */
export function isPowered(device: u32): bool {
  const block = devices[device];
  return block instanceof Core ? changetype<Core>(block).activity != Activity.Off : block.powered.high;
}

export function workCount(device: u32): u32 {
  return devices[device].workCount;
}

export function traceDevice(device: u32, traced: bool): void {
  devices[device].traced = traced;
}

export function traceMember(member: Member, traced: bool): void {
  member.traced = traced;
}

/** Walks a device's state, or with -1 the machine's own, through the host's state imports. */
export function visitState(device: i32): void {
  if (device >= 0) {
    visitDeviceState(devices[device], visitor);
    return;
  }
  visitMachineState(visitor);
  visitor.field("cluster", cluster, 0, true);
}

/** Where the touch marks of RAM start, from the page at a physical address on. */
export function touchMarks(address: f64): usize {
  return ram.touchMarkOf(ram.locate(u64(address), 1));
}

/** The host has overwritten state. Any RAM that it wrote, it first asked `locateRam` for. */
export function restored(): void {
  finishRestore();
}
