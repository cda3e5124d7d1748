// Moving rows of bytes that need no conversion, with one pass over them where the layouts allow it.
import { DmaPort } from "../../../machine/dma";
import { Layout, Plane } from "../../pixels/plane";
import { allocateRow } from "../../pixels/row";

const between = allocateRow();

/** Columns count bytes. The two ranges may overlap. */
export function copyRow(
  port: DmaPort,
  from: Plane,
  fromColumn: u32,
  fromRow: u32,
  to: Plane,
  toColumn: u32,
  toRow: u32,
  bytes: u32,
): void {
  const source = from.addressOf(fromColumn, fromRow);
  const target = to.addressOf(toColumn, toRow);
  if (from.layout != Layout.Pitch || to.layout != Layout.Pitch || target - source < bytes) {
    from.read(port, fromColumn, fromRow, between, bytes);
    to.write(port, toColumn, toRow, between, bytes);
    return;
  }
  for (let done: u32 = 0; done < bytes; ) {
    let run = port.map(source + done, bytes - done, false);
    let length = port.runBytes;
    if (!run) {
      run = between;
      length = bytes - done;
      memory.fill(run, 0, length);
    }
    if (!port.write(target + done, run, length)) return;
    done += length;
  }
}
