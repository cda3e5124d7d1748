// The packets of the command stream.

export const REGISTER_PACKET: u32 = 4;
export const OPCODE_PACKET: u32 = 7;
export const MAX_PAYLOAD_WORDS: u32 = 0x3fff;
export const REGISTER_NUMBER: u32 = 0x3_ffff;

export const enum Opcode {
  Nop = 0x10,
  WaitMemWrites = 0x12,
  WaitForMe = 0x13,
  WaitMemGte = 0x14,
  YieldEnable = 0x1c,
  RegRmw = 0x21,
  WaitForIdle = 0x26,
  IndirectBufferPfd = 0x37,
  WaitRegMem = 0x3c,
  MemWrite = 0x3d,
  RegToMem = 0x3e,
  IndirectBuffer = 0x3f,
  MemToReg = 0x42,
  EventWrite = 0x46,
  MeInit = 0x48,
  SmmuTableUpdate = 0x53,
  IndirectBufferChain = 0x57,
  SetProtectedMode = 0x5f,
  WhereAmI = 0x62,
  SetMarker = 0x65,
  SetSecureMode = 0x66,
  PreemptEnableGlobal = 0x69,
  PreemptEnableLocal = 0x6a,
  ContextSwitchYield = 0x6b,
  SetRenderMode = 0x6c,
  MemToMem = 0x73,
}

export class Command {
  constructor(
    readonly opcode: Opcode,
    readonly name: string,
    readonly leastWords: u32,
    /** Whether it may stand only in the ring, which is the kernel's. */
    readonly privileged: bool = false,
  ) {}
}

const COMMANDS: Command[] = [
  new Command(Opcode.Nop, "NOP", 0),
  new Command(Opcode.WaitMemWrites, "WAIT_MEM_WRITES", 0),
  new Command(Opcode.WaitForMe, "WAIT_FOR_ME", 0),
  new Command(Opcode.WaitMemGte, "WAIT_MEM_GTE", 4),
  new Command(Opcode.YieldEnable, "YIELD_ENABLE", 1),
  new Command(Opcode.RegRmw, "REG_RMW", 3),
  new Command(Opcode.WaitForIdle, "WAIT_FOR_IDLE", 0),
  new Command(Opcode.IndirectBufferPfd, "INDIRECT_BUFFER_PFD", 3),
  new Command(Opcode.WaitRegMem, "WAIT_REG_MEM", 5),
  new Command(Opcode.MemWrite, "MEM_WRITE", 3),
  new Command(Opcode.RegToMem, "REG_TO_MEM", 3),
  new Command(Opcode.IndirectBuffer, "INDIRECT_BUFFER", 3),
  new Command(Opcode.MemToReg, "MEM_TO_REG", 3),
  new Command(Opcode.EventWrite, "EVENT_WRITE", 1),
  new Command(Opcode.MeInit, "ME_INIT", 1, true),
  new Command(Opcode.SmmuTableUpdate, "SMMU_TABLE_UPDATE", 4, true),
  new Command(Opcode.IndirectBufferChain, "INDIRECT_BUFFER_CHAIN", 3),
  new Command(Opcode.SetProtectedMode, "SET_PROTECTED_MODE", 1, true),
  new Command(Opcode.WhereAmI, "WHERE_AM_I", 2, true),
  new Command(Opcode.SetMarker, "SET_MARKER", 1),
  new Command(Opcode.SetSecureMode, "SET_SECURE_MODE", 1, true),
  new Command(Opcode.PreemptEnableGlobal, "PREEMPT_ENABLE_GLOBAL", 1),
  new Command(Opcode.PreemptEnableLocal, "PREEMPT_ENABLE_LOCAL", 1),
  new Command(Opcode.ContextSwitchYield, "CONTEXT_SWITCH_YIELD", 4, true),
  new Command(Opcode.SetRenderMode, "SET_RENDER_MODE", 1),
  new Command(Opcode.MemToMem, "MEM_TO_MEM", 5),
];

/** Opcodes that the microcode knows and the model passes over: draws, blits, dispatches and their state. */
const RENDERING: StaticArray<u8> = [
  0x11, 0x19, 0x1a, 0x1d, 0x23, 0x24, 0x28, 0x29, 0x2a, 0x2c, 0x2e, 0x2f, 0x30, 0x31, 0x32, 0x33, 0x34, 0x35, 0x36,
  0x38, 0x39, 0x41, 0x43, 0x44, 0x45, 0x47, 0x4a, 0x4c, 0x4d, 0x4e, 0x4f, 0x50, 0x51, 0x55, 0x56, 0x5c, 0x63, 0x64,
  0x6d, 0x6e, 0x70, 0x71, 0x72, 0x74, 0x75, 0x78,
];

export function commandOf(opcode: u32): Command | null {
  for (let i = 0; i < COMMANDS.length; i++) if (COMMANDS[i].opcode == opcode) return COMMANDS[i];
  return null;
}

export function isRendering(opcode: u32): bool {
  for (let i = 0; i < RENDERING.length; i++) if (RENDERING[i] == opcode) return true;
  return false;
}

export function typeOf(header: u32): u32 {
  return header >> 28;
}

export function opcodeOf(header: u32): u32 {
  return (header >> 16) & 0x7f;
}

export function firstRegisterOf(header: u32): u32 {
  return (header >> 8) & REGISTER_NUMBER;
}

export function payloadWordsOf(header: u32): u32 {
  return header & (typeOf(header) == REGISTER_PACKET ? 0x7f : MAX_PAYLOAD_WORDS);
}

/** Each of a header's two fields has a bit above it that makes its ones odd. */
export function hasGoodParity(header: u32): bool {
  const count: u32 = typeOf(header) == REGISTER_PACKET ? 0xff : 0xffff;
  const subject: u32 = typeOf(header) == REGISTER_PACKET ? 0x0fff_ff00 : 0x00ff_0000;
  return (popcnt(header & count) & popcnt(header & subject) & 1) == 1;
}
