// The secure monitor: PSCI 1.0 and the calling convention's own calls. Others go to the board's secure services.
import { PowerRequest, power } from "../../machine/power";
import { ram } from "../../machine/ram";
import { cluster } from "../cluster";
import { getX, Mode, mode, setX } from "../context";
import { Activity, running } from "../core";
import { Op } from "../op";
import { raiseUndefined } from "./exceptions";

const SMC64: u32 = 1 << 30;

/** Function IDs, without the bit that selects 64-bit arguments. */
const enum Call {
  ConventionVersion = 0x8000_0000,
  ConventionFeatures = 0x8000_0001,
  Workaround3 = 0x8000_3fff,
  Workaround2 = 0x8000_7fff,
  Workaround1 = 0x8000_8000,
  Version = 0x8400_0000,
  CpuSuspend = 0x8400_0001,
  CpuOff = 0x8400_0002,
  CpuOn = 0x8400_0003,
  AffinityInfo = 0x8400_0004,
  MigrateInfoType = 0x8400_0006,
  SystemOff = 0x8400_0008,
  SystemReset = 0x8400_0009,
  Features = 0x8400_000a,
}

const enum Result {
  Success = 0,
  NotSupported = -1,
  InvalidParameters = -2,
  AlreadyOn = -4,
  InvalidAddress = -9,
}

const VERSION_1_0 = 0x1_0000;
const VERSION_1_1 = 0x1_0001;
const NO_TRUSTED_OS = 2;
const EXTENDED_STATE_FORMAT = 2;
const POWER_DOWN: u32 = 1 << 30;
const RESERVED_STATE_BITS: u32 = 0xb000_0000;
const AFFINITY_OFF = 1;
/** These cores don't speculate, so no workaround for speculation is needed. */
const UNAFFECTED = 1;
const NOT_REQUIRED = -2;

const registers = new StaticArray<u64>(8);

export function secureMonitorCall(_op: Op): void {
  if (mode() == Mode.El0) {
    raiseUndefined();
    return;
  }
  for (let i = 0; i < registers.length; i++) registers[i] = getX(i);
  const services = running.secureServices.peers;
  for (let i = 0; i < services.length; i++) {
    if (!services[i].secureCall(registers)) continue;
    for (let j = 0; j < registers.length; j++) setX(j, registers[j]);
    return;
  }
  const mask = u32(getX(0)) & SMC64 ? u64(-1) : 0xffff_ffff;
  setX(0, i64(dispatch(callOf(u32(getX(0))), getX(1) & mask, getX(2) & mask, getX(3) & mask)));
}

/** Only the calls that take an address or an affinity have a 64-bit form. */
function callOf(id: u32): Call {
  const call: Call = id & ~SMC64;
  return call == Call.CpuSuspend || call == Call.CpuOn || call == Call.AffinityInfo ? call : id;
}

function dispatch(call: Call, first: u64, second: u64, third: u64): i32 {
  switch (call) {
    case Call.ConventionVersion:
      return VERSION_1_1;
    case Call.ConventionFeatures:
      return conventionFeatures(u32(first));
    case Call.Workaround1:
    case Call.Workaround3:
      return Result.Success;
    case Call.Version:
      return VERSION_1_0;
    case Call.Features:
      return features(callOf(u32(first)));
    case Call.MigrateInfoType:
      return NO_TRUSTED_OS;
    case Call.CpuSuspend:
      return suspend(u32(first), second, third);
    case Call.CpuOn:
      return turnOn(first, second, third);
    case Call.AffinityInfo:
      if (first >= u64(cluster.cores.length) || u32(second) != 0) return Result.InvalidParameters;
      return cluster.cores[i32(first)].activity == Activity.Off ? AFFINITY_OFF : 0;
    case Call.CpuOff:
      running.sleep(Activity.Off);
      return Result.Success;
    case Call.SystemOff:
      power.ask(PowerRequest.Off, running, "the guest asked the firmware to power off");
      return Result.Success;
    case Call.SystemReset:
      power.ask(PowerRequest.Reset, running, "the guest asked the firmware to reset");
      return Result.Success;
  }
  return Result.NotSupported;
}

function conventionFeatures(call: Call): i32 {
  if (call == Call.ConventionVersion || call == Call.ConventionFeatures) return Result.Success;
  if (call == Call.Workaround1 || call == Call.Workaround3) return UNAFFECTED;
  return call == Call.Workaround2 ? NOT_REQUIRED : Result.NotSupported;
}

function features(call: Call): i32 {
  switch (call) {
    case Call.CpuSuspend:
      return EXTENDED_STATE_FORMAT;
    case Call.ConventionVersion:
    case Call.Version:
    case Call.CpuOff:
    case Call.CpuOn:
    case Call.AffinityInfo:
    case Call.MigrateInfoType:
    case Call.SystemOff:
    case Call.SystemReset:
    case Call.Features:
      return Result.Success;
  }
  return Result.NotSupported;
}

function suspend(state: u32, entry: u64, context: u64): Result {
  if (state & RESERVED_STATE_BITS) return Result.InvalidParameters;
  if (!(state & POWER_DOWN)) {
    running.sleep(Activity.WaitingForInterrupt);
    return Result.Success;
  }
  if (!ram.locate(entry, 4)) return Result.InvalidAddress;
  running.suspend(entry, context);
  return Result.Success;
}

function turnOn(affinity: u64, entry: u64, context: u64): Result {
  if (affinity >= u64(cluster.cores.length)) return Result.InvalidParameters;
  if (!ram.locate(entry, 4)) return Result.InvalidAddress;
  const core = cluster.cores[i32(affinity)];
  if (core.activity != Activity.Off) return Result.AlreadyOn;
  core.start(entry, context);
  return Result.Success;
}
