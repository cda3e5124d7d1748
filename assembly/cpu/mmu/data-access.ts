// Loads and stores that the fast TLB can't serve: misses, faults, devices, code pages and those that span two pages.
import { bus } from "../../machine/bus";
import { loadSized, PAGE_BYTES, PAGE_MASK, ram, storeSized } from "../../machine/ram";
import { BUS_ERROR } from "../../machine/rules";
import { text } from "../../machine/trace";
import { ACTIVE_TABLE, Mode, mode, UNPRIVILEGED_TABLE } from "../context";
import { running } from "../core";
import { hostDebugger, Trigger } from "../debugger";
import { Access } from "../op";
import { hasWatchpoints, hitsWatchpoint } from "../system/debug";
import { dataAbort } from "../system/exceptions";
import { Control, SCTLR_EL1 } from "../system/registers";
import { fastTlb } from "./fast-tlb";
import { DEVICE_MEMORY, FaultStatus, Permission, PHYSICAL_PAGE, permissionsOf } from "./mapping";
import { translate } from "./translate";
import { faultStatus } from "./walk";

/** The data of a slow access passes through here. */
export const BOUNCE: usize = memory.data(64, 16);
const WIDEST_BUS_ACCESS: u32 = 8;

/** The part of an access that lies in one page. */
class Piece {
  address: u64 = 0;
  physical: u64 = 0;
  /** Zero outside RAM. */
  linear: usize = 0;
  bytes: u32 = 0;
}

/** An access in two steps, so that nothing has changed if either of its pages faults. */
class DataAccess {
  private readonly first: Piece = new Piece();
  private readonly second: Piece = new Piece();
  private writes: bool = false;

  get linear(): usize {
    return this.first.linear;
  }

  /**
   * Translates and checks an access, or raises its exception and returns false. `alignment` is what device memory
   * and SCTLR.A demand of it, or 0 for one that device memory never allows.
   */
  prepare(address: u64, bytes: u32, alignment: u32, access: u32): bool {
    this.writes = (access & Access.Store) != 0;
    if (hostDebugger.armed && hostDebugger.stopsBeforeAccess(address, bytes, this.writes)) return false;
    const misaligned = alignment != 0 && (address & (alignment - 1)) != 0;
    if (misaligned && (access & Access.Aligned || SCTLR_EL1.any(Control.CheckAlignment))) {
      return this.abort(address, FaultStatus.Alignment);
    }
    const privileged = mode() != Mode.El0 && !(access & Access.Unprivileged);
    const inFirstPage = min(bytes, PAGE_BYTES - u32(address & PAGE_MASK));
    const needsNormalMemory = misaligned || alignment == 0;
    return (
      this.locate(this.first, address, inFirstPage, privileged, needsNormalMemory) &&
      this.locate(this.second, address + inFirstPage, bytes - inFirstPage, privileged, needsNormalMemory) &&
      !hitsWatchpoint(address, bytes, this.writes, privileged)
    );
  }

  /** Moves the data to or from the bounce buffer, for a device `size` bytes at a time. False after an abort. */
  complete(size: u32): bool {
    return this.move(this.first, BOUNCE, size) && this.move(this.second, BOUNCE + this.first.bytes, size);
  }

  private locate(piece: Piece, address: u64, bytes: u32, privileged: bool, needsNormalMemory: bool): bool {
    piece.bytes = bytes;
    if (bytes == 0) return true;
    const mapping = translate(address, this.writes ? Permission.Write : Permission.Read, privileged);
    if (!mapping) return this.abort(address, faultStatus);
    const isDevice = (mapping & DEVICE_MEMORY) != 0;
    if (isDevice && needsNormalMemory) return this.abort(address, FaultStatus.Alignment);
    piece.address = address;
    piece.physical = (mapping & PHYSICAL_PAGE) | (address & PAGE_MASK);
    piece.linear = ram.locate(piece.physical, bytes);
    if (piece.linear && !isDevice) remember(address, piece.linear & ~PAGE_MASK, mapping, privileged);
    return true;
  }

  private move(piece: Piece, buffer: usize, size: u32): bool {
    if (piece.bytes == 0) return true;
    if (piece.linear) {
      if (this.writes) ram.willWrite(piece.linear, piece.bytes);
      copy(this.writes ? piece.linear : buffer, this.writes ? buffer : piece.linear, piece.bytes);
      return true;
    }
    // A piece that a page boundary has cut may be of any length.
    const width = min(min(size, WIDEST_BUS_ACCESS), u32(1) << ctz(piece.bytes));
    for (let done: u32 = 0; done < piece.bytes; done += width) {
      if (this.writes) bus.write(piece.physical + done, width, loadSized(buffer + done, width));
      else storeSized(buffer + done, width, bus.read(piece.physical + done, width));
      if (!bus.failed) continue;
      const verb = text(this.writes ? "write to" : "read of");
      running.report(BUS_ERROR, "{0:s} physical address {1:x}, where nothing answers", verb, piece.physical + done);
      return this.abort(piece.address + done, FaultStatus.External);
    }
    return true;
  }

  private abort(address: u64, status: u32): bool {
    dataAbort(address, status, this.writes);
    return false;
  }
}

/** `memory.copy` is a call into the engine, which costs more than the usual access is worth. */
function copy(to: usize, from: usize, bytes: u32): void {
  if (bytes <= 8 && popcnt(bytes) == 1) storeSized(to, bytes, loadSized(from, bytes));
  else memory.copy(to, from, bytes);
}

/** Lets the next access to a page take the fast path, which checks neither alignment nor watchpoints. */
function remember(address: u64, linear: usize, mapping: u64, privileged: bool): void {
  if (SCTLR_EL1.any(Control.CheckAlignment) || hasWatchpoints()) return;
  if (hostDebugger.covers(address, Trigger.Read | Trigger.Write)) return;
  const table = load<usize>(privileged ? ACTIVE_TABLE : UNPRIVILEGED_TABLE);
  const entry = fastTlb.claim(table, address, linear);
  const page = address & ~u64(PAGE_MASK);
  entry.readTag = page;
  if (!(permissionsOf(mapping, privileged) & Permission.Write) || load<u32>(ram.markOf(linear))) return;
  entry.writeTag = page;
  ram.touch(linear);
}

export const dataAccess = new DataAccess();
