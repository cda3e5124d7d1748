import { config } from "../../machine/config";
import { ParallelPart } from "../../machine/parallel-bus";
import { storeSized } from "../../machine/ram";
import { BUSY_REPROGRAMMED, Check } from "../../machine/rules";
import { Timer } from "../../machine/scheduler";
import { MICROSECOND, MILLISECOND } from "../../machine/time";
import { Fault } from "../../machine/world";
import { ERASED, FLASH_NOT_ENABLED, FLASH_NOT_ERASED, FlashCells } from "./flash-cells";

const BLOCK_BYTES: u32 = 64 << 10;
const BUFFER_WORDS: u32 = 256;
const MANUFACTURER: u32 = 0x89;
const DEVICE: u32 = 0x8800;
// Typical times as the query table has them, in powers of two. The longest is given as four times these.
const WORD_LOG2_US: u8 = 6;
const BUFFER_LOG2_US: u8 = 8;
const ERASE_LOG2_MS: u8 = 8;

const QUERY_START: u32 = 0x10;
// biome-ignore format: a table
const QUERY: StaticArray<u8> = [
  0x51, 0x52, 0x59, 1, 0, 0x31, 0, 0, 0, 0, 0, // "QRY", Intel's extended command set, its table, no other set
  0x27, 0x36, 0, 0, // 2.7 to 3.6 V
  WORD_LOG2_US, BUFFER_LOG2_US, ERASE_LOG2_MS, 0, 2, 2, 2, 0,
  0, 0, 0, 0, 0, 1, 0, 0, 0, 1, // the geometry, which `query` completes: one region of 64 KiB blocks
  0x50, 0x52, 0x49, 0x31, 0x30, // "PRI" 1.0
  0x20, 0, 0, 0, 0, 1, 0, 0x33, 0, 0, // instant locking of single blocks and no suspending; 3.3 V; no OTP
];
const enum Geometry {
  SizeLog2 = 0x27,
  Interface = 0x28,
  BufferLog2 = 0x2a,
  LastBlockLow = 0x2d,
  LastBlockHigh = 0x2e,
}

const enum Command {
  Lock = 0x01,
  AlternateProgram = 0x10,
  Erase = 0x20,
  Program = 0x40,
  ClearStatus = 0x50,
  Protect = 0x60,
  ReadStatus = 0x70,
  ReadIdentifier = 0x90,
  Query = 0x98,
  Confirm = 0xd0,
  BufferProgram = 0xe8,
}

/** Reads give the status in every mode from `Status` on. */
const enum Mode {
  Array,
  Identifier,
  Query,
  Status,
  AwaitWord,
  AwaitCount,
  AwaitData,
  ConfirmBuffer,
  ConfirmErase,
  ConfirmProtect,
  Programming,
  Erasing,
}

const READY: u32 = 0x80;
const ERASE_ERROR: u32 = 0x20;
const PROGRAM_ERROR: u32 = 0x10;
const SEQUENCE_ERROR: u32 = ERASE_ERROR | PROGRAM_ERROR;
const LOCKED_ERROR: u32 = 0x02;

/** Parallel NOR flash with Intel's command set: one chip of `bytes`, `width` bytes wide. A reset locks every block. */
export class CfiNor extends ParallelPart {
  private readonly bytes: u32 = max(config.u32("bytes"), BLOCK_BYTES);
  private readonly width: u32 = config.u32("width", 2);
  @retained private readonly cells: FlashCells = new FlashCells(this.bytes);
  private readonly working: Timer = this.timer("working");
  private readonly notEnabled: Check = this.rule(FLASH_NOT_ENABLED);
  private readonly notErased: Check = this.rule(FLASH_NOT_ERASED);
  private readonly busy: Check = this.rule(BUSY_REPROGRAMMED);
  private readonly programFails: Fault = this.fault("nor-program-fails", "The next programming ends in an error.");
  private readonly eraseFails: Fault = this.fault("nor-erase-fails", "The next erase ends in an error.");
  @saved private readonly unlocked: StaticArray<bool> = new StaticArray<bool>(this.bytes / BLOCK_BYTES);
  @saved private readonly buffer: StaticArray<u8> = new StaticArray<u8>(BUFFER_WORDS * this.width);
  @saved private mode: Mode = Mode.Array;
  @saved private errors: u32 = 0;
  /** The start of the buffer's page, or of the block that is being erased. */
  @saved private target: u32 = 0;
  @saved private wordsLeft: u32 = 0;

  constructor() {
    super();
    this.accessNs = 60;
  }

  read(offset: u32, bytes: u32): u64 {
    if (!this.holds(offset, bytes)) return 0;
    let value: u64 = 0;
    for (let i: u32 = 0; i < bytes; i++) {
      const lane = (offset + i) % this.width;
      const byte = this.mode == Mode.Array ? this.cells.read(offset + i) : u8(this.answer(offset + i) >> (8 * lane));
      value |= u64(byte) << (8 * i);
    }
    return value;
  }

  write(offset: u32, bytes: u32, value: u64): void {
    if (!this.holds(offset, bytes)) return;
    // The chip has no byte enables: the lanes that a narrow write leaves out float high.
    const lane = offset % this.width;
    const word = bytes < this.width ? ~((~value & ((u64(1) << (8 * bytes)) - 1)) << (8 * lane)) : value;
    for (let done: u32 = 0; done < bytes; done += this.width) this.take(offset - lane + done, u32(word >> (8 * done)));
  }

  onTimer(_timer: Timer): void {
    if (this.mode == Mode.Erasing) {
      if (this.eraseFails.take()) this.errors |= ERASE_ERROR;
      else this.cells.erase(this.target, BLOCK_BYTES);
    } else if (this.programFails.take()) {
      this.errors |= PROGRAM_ERROR;
    } else {
      for (let i = 0; i < this.buffer.length; i++) this.cells.program(this.target + i, this.buffer[i]);
    }
    this.mode = Mode.Status;
  }

  private holds(offset: u32, bytes: u32): bool {
    return u64(offset) + bytes <= this.bytes;
  }

  private answer(offset: u32): u32 {
    const word = (offset % BLOCK_BYTES) / this.width;
    if (this.mode == Mode.Query) return this.query(word);
    if (this.mode != Mode.Identifier) return this.working.pending ? 0 : READY | this.errors;
    if (word == 0) return MANUFACTURER;
    if (word == 1) return DEVICE;
    return u32(word == 2 && !this.unlocked[offset / BLOCK_BYTES]);
  }

  private query(word: u32): u8 {
    const lastBlock = this.unlocked.length - 1;
    if (word == Geometry.SizeLog2) return u8(ctz(this.bytes));
    if (word == Geometry.Interface) return u8(this.width - 1);
    if (word == Geometry.BufferLog2) return u8(ctz(this.buffer.length));
    if (word == Geometry.LastBlockLow) return u8(lastBlock);
    if (word == Geometry.LastBlockHigh) return u8(lastBlock >> 8);
    return word - QUERY_START < u32(QUERY.length) ? QUERY[word - QUERY_START] : 0;
  }

  /** One write cycle. */
  private take(offset: u32, word: u32): void {
    const mode = this.mode;
    const command = u32(u8(word));
    if (this.working.pending) {
      if (command != Command.ReadStatus) this.busy.report("command {0:x} is ignored; wait for status bit 7", command);
    } else if (mode <= Mode.Status) {
      this.mode = this.begin(command);
    } else if (mode == Mode.AwaitWord) {
      this.openBuffer(offset);
      this.fillBuffer(offset, word);
      this.start(Mode.Programming, MICROSECOND << WORD_LOG2_US);
    } else if (mode == Mode.AwaitCount) {
      this.openBuffer(offset);
      this.wordsLeft = command + 1;
      this.mode = Mode.AwaitData;
    } else if (mode == Mode.AwaitData && offset - this.target < u32(this.buffer.length)) {
      this.fillBuffer(offset, word);
      if (--this.wordsLeft == 0) this.mode = Mode.ConfirmBuffer;
    } else if (mode == Mode.ConfirmBuffer && command == Command.Confirm) {
      this.start(Mode.Programming, MICROSECOND << BUFFER_LOG2_US);
    } else if (mode == Mode.ConfirmErase && command == Command.Confirm) {
      this.target = offset - (offset % BLOCK_BYTES);
      this.start(Mode.Erasing, MILLISECOND << ERASE_LOG2_MS);
    } else if (mode == Mode.ConfirmProtect && (command == Command.Confirm || command == Command.Lock)) {
      this.unlocked[offset / BLOCK_BYTES] = command == Command.Confirm;
      this.mode = Mode.Status;
    } else {
      this.errors |= SEQUENCE_ERROR;
      this.mode = Mode.Status;
    }
  }

  /** Probes send the commands of other makers too, so an unknown one just leads back to the array. */
  private begin(command: u32): Mode {
    switch (command) {
      case Command.Program:
      case Command.AlternateProgram:
        return Mode.AwaitWord;
      case Command.BufferProgram:
        return Mode.AwaitCount;
      case Command.Erase:
        return Mode.ConfirmErase;
      case Command.Protect:
        return Mode.ConfirmProtect;
      case Command.ReadStatus:
        return Mode.Status;
      case Command.ReadIdentifier:
        return Mode.Identifier;
      case Command.Query:
        return Mode.Query;
      case Command.ClearStatus:
        this.errors = 0;
        return this.mode;
      default:
        return Mode.Array;
    }
  }

  private openBuffer(offset: u32): void {
    this.target = offset - (offset % this.buffer.length);
    this.buffer.fill(ERASED);
  }

  private fillBuffer(offset: u32, word: u32): void {
    storeSized(changetype<usize>(this.buffer) + offset - this.target, this.width, word);
  }

  private start(work: Mode, spanNs: u64): void {
    const block = this.target / BLOCK_BYTES;
    if (!this.unlocked[block]) {
      this.notEnabled.report("block {0} is locked, so it stays as it is; unlock it first, with 0x60 0xd0", block);
      this.errors |= LOCKED_ERROR | (work == Mode.Erasing ? ERASE_ERROR : PROGRAM_ERROR);
      this.mode = Mode.Status;
      return;
    }
    if (work == Mode.Programming) this.checkErased();
    this.mode = work;
    this.working.after(spanNs);
  }

  /** A byte of all ones is how software leaves a neighbour alone. */
  private checkErased(): void {
    for (let i = 0; i < this.buffer.length; i++) {
      const wanted = this.buffer[i];
      if (wanted == ERASED || (wanted & this.cells.read(this.target + i)) == wanted) continue;
      this.notErased.report("programming cannot set the bits that are clear at {0:x}; erase it first", this.target + i);
      return;
    }
  }
}
