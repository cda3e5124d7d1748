// Writers of the event records that findings and traces are made from.
import { Device } from "./device";
import { EventKind, events } from "./events";
import { master } from "./master";
import { Member } from "./member";

/** A message that the host formats, since the core allocates nothing while it runs. */
@unmanaged
class Remark {
  pc: u64;
  core: i32;
  /** The register that was being accessed, as an offset, or -1. */
  offset: i32;
  /** The `Rule` of a finding, or the category string of a note. */
  subject: usize;
  template: usize;
  a: u64;
  b: u64;
  c: u64;
  d: u64;
}

@unmanaged
class RegisterAccess {
  pc: u64;
  core: i32;
  offset: u32;
  value: u64;
  bytes: u32;
  write: u32;
}

export function emitRemark(
  kind: EventKind,
  device: Device,
  subject: usize,
  template: string,
  a: u64,
  b: u64,
  c: u64,
  d: u64,
): void {
  const remark = changetype<Remark>(events.append(kind, device.id, offsetof<Remark>()));
  remark.pc = master.pc;
  remark.core = master.core;
  remark.offset = device.accessedOffset;
  remark.subject = subject;
  remark.template = changetype<usize>(template);
  remark.a = a;
  remark.b = b;
  remark.c = c;
  remark.d = d;
}

export function emitAccess(device: Device, offset: u32, bytes: u32, value: u64, write: bool): void {
  const access = changetype<RegisterAccess>(events.append(EventKind.Access, device.id, offsetof<RegisterAccess>()));
  access.pc = master.pc;
  access.core = master.core;
  access.offset = offset;
  access.value = value;
  access.bytes = bytes;
  access.write = u32(write);
}

export function emitChange(member: Member, value: f64): void {
  const payload = events.append(EventKind.Change, member.device.id, 16);
  store<usize>(payload, changetype<usize>(member));
  store<f64>(payload, value, 8);
}

/** Passes a string constant as an argument of a message, for its `{0:s}`. */
export function text(constant: string): u64 {
  return u64(changetype<usize>(constant));
}
