// Writers of the event records that findings and traces are made from.
import { Device } from "./device";
import { EventKind, events } from "./events";
import { BACKTRACE_BYTES, Backtrace, master, NO_CORE } from "./master";
import { Member } from "./member";
import { now, scheduler } from "./scheduler";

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

/** Followed by a backtrace. */
@unmanaged
class Finding extends Remark {
  /** It stands for this many, which one instruction raised since the host last took the events. */
  count: u32;
  /** Whether the core returns to the host before anything else happens. */
  isFresh: u32;
}

/** The latest finding from one instruction. Only a cache: the host sees the same counts with it or without. */
class Site {
  key: u64 = 0;
  batch: u64 = 0;
  finding: Finding = changetype<Finding>(0);
  freshAtNs: u64 = 0;
}

const SITE_BITS: u64 = 5;
const SITES = new Array<u8>(1 << i32(SITE_BITS)).map<Site>((): Site => new Site());
/** How long a site's repeats go without interrupting the core. */
const QUIET_NS: u64 = 1_000_000;

@unmanaged
class RegisterAccess {
  pc: u64;
  core: i32;
  offset: u32;
  value: u64;
  bytes: u32;
  write: u32;
}

function mix(hash: u64, value: u64): u64 {
  return rotl<u64>((hash ^ value) * 0x9e3779b97f4a7c15, 29);
}

/**
 * A new finding ends the run's call, so that the host sees the machine as it was. A loop that breaks a rule over and
 * over costs only a count.
 */
export function emitFinding(device: Device, rule: usize, template: string, a: u64, b: u64, c: u64, d: u64): void {
  const pc = master.core == NO_CORE ? 0 : master.pc;
  const place = (u64(device.id) << 32) | u32(device.accessedOffset);
  const key = mix(mix(mix(mix(0, place), changetype<usize>(template)), pc), rule);
  const site = SITES[i32(key >> (64 - SITE_BITS))];
  if (pc && site.key == key && site.batch == events.batch && events.used > 0) {
    const last = site.finding;
    if (last.a == a && last.b == b && last.c == c && last.d == d) {
      last.count++;
      return;
    }
  }
  const finding = changetype<Finding>(
    events.append(EventKind.Finding, device.id, offsetof<Finding>() + BACKTRACE_BYTES),
  );
  fill(finding, device, rule, template, a, b, c, d);
  master.capture(changetype<Backtrace>(changetype<usize>(finding) + offsetof<Finding>()));
  finding.count = 1;
  finding.isFresh = u32(site.key != key || now() - site.freshAtNs >= QUIET_NS);
  site.key = key;
  site.batch = events.batch;
  site.finding = finding;
  if (!finding.isFresh) return;
  site.freshAtNs = now();
  scheduler.yieldToHost();
}

export function emitNote(device: Device, category: string, template: string, a: u64, b: u64, c: u64, d: u64): void {
  const note = changetype<Remark>(events.append(EventKind.Note, device.id, offsetof<Remark>()));
  fill(note, device, changetype<usize>(category), template, a, b, c, d);
}

function fill(remark: Remark, device: Device, subject: usize, template: string, a: u64, b: u64, c: u64, d: u64): void {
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
