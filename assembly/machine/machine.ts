import { Device } from "./device";
import { coreLoad } from "./load";
import { PowerRequest, power } from "./power";
import { scheduler } from "./scheduler";
import { StateVisitor } from "./state";

/** Every device, in the order of creation. A device's `id` is its place here. */
export const devices: Device[] = [];

export function addDevice(device: Device): u32 {
  device.id = devices.length;
  devices.push(device);
  return device.id;
}

export function powerOn(): void {
  for (let i = 0; i < devices.length; i++) devices[i].capturePowerOnState();
  resetDevices();
}

/** Resets the whole board. Time goes on, and RAM and retained state stay. */
export function resetDevices(): void {
  power.request = PowerRequest.None;
  for (let i = 0; i < devices.length; i++) devices[i].reset();
  for (let i = 0; i < devices.length; i++) devices[i].witness.forget();
}

export function visitMachineState(visitor: StateVisitor): void {
  scheduler.visitFields(visitor);
  power.visitFields(visitor);
  coreLoad.visitFields(visitor);
}

export function visitDeviceState(device: Device, visitor: StateVisitor): void {
  visitor.enter("registers", -1);
  device.file.visit(visitor);
  visitor.leave();
  visitor.enter("members", -1);
  for (let i = 0; i < device.members.length; i++) {
    const member = device.members[i];
    visitor.enter(member.name, member.index);
    member.visitFields(visitor);
    visitor.leave();
  }
  visitor.leave();
  device.witness.visit(visitor);
  device.visitFields(visitor);
  device.visitOtherState(visitor);
}

export function finishRestore(): void {
  // Every deadline changed at once, so no part of the old list is in order.
  scheduler.forgetTimers();
  for (let i = 0; i < devices.length; i++) {
    const members = devices[i].members;
    for (let j = 0; j < members.length; j++) members[j].onRestore();
  }
  for (let i = 0; i < devices.length; i++) devices[i].onRestore();
}
