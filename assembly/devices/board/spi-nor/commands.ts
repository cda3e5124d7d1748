// What a Winbond W25Q flash understands, and the SFDP tables in which it says so.

export const enum Action {
  ReadId,
  ReadParameters,
  ReadStatus,
  WriteStatus,
  EnableWrite,
  DisableWrite,
  Read,
  Program,
  Erase,
  /** Sleep, wake and reset, which change nothing that is modelled. */
  Nothing,
}

export const PAGE_BYTES: u32 = 256;
export const WHOLE_CHIP: u32 = 0;

/** An opcode comes on one line. Widths are bits for each clock cycle: the lines, doubled at double data rate. */
export class Command {
  constructor(
    readonly opcode: u8,
    readonly action: Action,
    /** Zero where it takes no address. */
    readonly addressWidth: u32 = 0,
    readonly dummyCycles: u32 = 0,
    readonly dataWidth: u32 = 1,
    /** How many bytes it erases, or which status register it starts at. */
    readonly argument: u32 = 0,
    /** Whether it uses the two pins that are data lines only while QE is set. */
    readonly quad: bool = false,
  ) {}
}

const COMMANDS: Command[] = [
  new Command(0x9f, Action.ReadId),
  new Command(0x5a, Action.ReadParameters, 1, 8),
  new Command(0x05, Action.ReadStatus),
  new Command(0x35, Action.ReadStatus, 0, 0, 1, 1),
  new Command(0x01, Action.WriteStatus),
  new Command(0x31, Action.WriteStatus, 0, 0, 1, 1),
  new Command(0x06, Action.EnableWrite),
  new Command(0x04, Action.DisableWrite),
  new Command(0x03, Action.Read, 1),
  new Command(0x0b, Action.Read, 1, 8),
  new Command(0x3b, Action.Read, 1, 8, 2),
  new Command(0xbb, Action.Read, 2, 4, 2),
  new Command(0x6b, Action.Read, 1, 8, 4, 0, true),
  new Command(0xeb, Action.Read, 4, 6, 4, 0, true),
  // At double data rate, on one, two and four lines.
  new Command(0x0d, Action.Read, 2, 6, 2),
  new Command(0xbd, Action.Read, 4, 6, 4),
  new Command(0xed, Action.Read, 8, 8, 8, 0, true),
  new Command(0x02, Action.Program, 1),
  new Command(0x32, Action.Program, 1, 0, 4, 0, true),
  new Command(0x20, Action.Erase, 1, 0, 1, 4 << 10),
  new Command(0x52, Action.Erase, 1, 0, 1, 32 << 10),
  new Command(0xd8, Action.Erase, 1, 0, 1, 64 << 10),
  new Command(0x60, Action.Erase),
  new Command(0xc7, Action.Erase),
  new Command(0xb9, Action.Nothing),
  new Command(0xab, Action.Nothing),
  new Command(0x66, Action.Nothing),
  new Command(0x99, Action.Nothing),
];

const BY_OPCODE = new StaticArray<Command | null>(256);
for (let i = 0; i < COMMANDS.length; i++) BY_OPCODE[COMMANDS[i].opcode] = COMMANDS[i];

export function commandFor(opcode: u8): Command | null {
  return BY_OPCODE[opcode];
}

const DENSITY_WORD: u32 = 5;

/** JESD216B. */
const PARAMETERS: StaticArray<u32> = [
  0x5044_4653, // "SFDP"
  0xff00_0106, // revision 1.6, with one table
  0x1001_0600, // the basic table: revision 1.6, 16 words
  0xff00_0010, // at byte 16
  0xfff9_20e5, // 4 KiB erase by 0x20; three address bytes; DTR; 1-1-2, 1-2-2, 1-4-4 and 1-1-4 reads
  0, // the density
  0x6b08_eb44, // 1-4-4 by 0xeb with 2 + 4 cycles; 1-1-4 by 0x6b with 8
  0xbb42_3b08, // 1-1-2 by 0x3b with 8 cycles; 1-2-2 by 0xbb with 2 + 2
  0xffff_ffee, // no 2-2-2 or 4-4-4 reads
  0x0000_ffff,
  0x0000_ffff,
  0x520f_200c, // 4 KiB erase by 0x20; 32 KiB by 0x52
  0x0000_d810, // 64 KiB by 0xd8
  0x0000_0002, // each takes 1 ms
  0x8100_2182, // pages of 256 bytes take 128 us, and the whole chip 32 ms
  0xffff_ffff, // no suspend
  0xffff_ffff,
  0xffff_ff07, // busy shows in the status register; no deep power-down
  0xff50_0000, // QE is bit 1 of the second status register, which 0x35 reads
  0x0000_1081, // reset by 0x66 and 0x99; the status register is non-volatile
];

export function parameterByte(address: u32, chipBytes: u32): u8 {
  const index = address >> 2;
  if (index >= u32(PARAMETERS.length)) return 0xff;
  const word = index == DENSITY_WORD ? chipBytes * 8 - 1 : PARAMETERS[index];
  return u8(word >> ((address & 3) * 8));
}
