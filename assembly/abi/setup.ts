// Building a machine. All of this comes before `start`.
import { createModel, MODELS } from "../catalogue/index";
import { cluster } from "../cpu/cluster";
import { bus, Window } from "../machine/bus";
import { config } from "../machine/config";
import { addDevice, devices, powerOn } from "../machine/machine";
import { Member } from "../machine/member";
import { Bank, leaveSpareRoom, makeRoom, ram } from "../machine/ram";

export function modelName(index: i32): string | null {
  return index < MODELS.length ? MODELS[index].name : null;
}

/** Gives the next device a property. Returns room for its numbers, which the host fills in. */
export function addProperty(name: string, count: i32): StaticArray<f64> {
  const values = new StaticArray<f64>(count);
  config.add(name, values);
  return values;
}

/** Returns its id, or -1 if the catalogue has no such model. */
export function createDevice(model: string): i32 {
  const device = createModel(model);
  config.clear();
  return device ? addDevice(device) : -1;
}

export function findMember(device: u32, name: string, index: u32): Member | null {
  const members = devices[device].members;
  for (let i = 0; i < members.length; i++) {
    if (members[i].index == index && members[i].name == name) return members[i];
  }
  return null;
}

export function connect(a: Member, b: Member, key: u32): bool {
  return a.connect(b, key) || b.connect(a, key);
}

/** Returns the id of a device that is in the way, or -1. */
export function mapDevice(device: u32, base: f64, bytes: f64, offset: u32): i32 {
  const clash = bus.map(new Window(u64(base), u64(bytes), devices[device], offset));
  return clash ? clash.device.id : -1;
}

export function addRam(base: f64, bytes: u32): void {
  ram.banks.push(new Bank(u64(base), bytes));
}

export function allocate(bytes: u32): usize {
  return makeRoom(bytes) ? heap.alloc(bytes) : 0;
}

/** Powers the machine on. False if the host has too little memory for it. */
export function start(): bool {
  if (!ram.allocate() || !cluster.allocate()) return false;
  powerOn();
  return leaveSpareRoom();
}
