// Tells the host how a quiet request is translated, a row at a time. bindings/machine/translation.ts reads the rows.
import { describeRow } from "./host";

const enum Row {
  /** device, stream; the address that comes in */
  Enter,
  /** whether it passed; the address that goes out */
  Leave,
  /** name; index, value */
  Register,
  /** name; address, value */
  Entry,
  /** whether the tables disagree; the address that the TLB gives */
  Cached,
  /** why the stage refuses the request */
  Fault,
}

/** A table walk that is itself translated shows as stages within a stage, before the entry that it fetched. */
export class Explanation {
  active: bool = false;

  enter(device: u32, stream: u32, address: u64): void {
    row(Row.Enter, "", (u64(stream) << 32) | device, address);
  }

  leave(passed: bool, address: u64): void {
    row(Row.Leave, "", u64(passed), address);
  }

  /** A register that steered the request. `index` is -1 unless it is one of an array. */
  @inline register(name: string, index: i32, value: u64): void {
    if (this.active) row(Row.Register, name, u32(index), value);
  }

  @inline entry(name: string, address: u64, value: u64): void {
    if (this.active) row(Row.Entry, name, address, value);
  }

  cached(stale: bool, address: u64): void {
    if (this.active) row(Row.Cached, "", u64(stale), address);
  }

  fault(reason: string): void {
    if (this.active) row(Row.Fault, reason, 0, 0);
  }
}

function row(kind: Row, name: string, a: u64, b: u64): void {
  describeRow(kind, name, "", "", u32(a), u32(a >> 32), u32(b), u32(b >> 32), 0);
}

export const explanation = new Explanation();
