import type { ChipBlock } from "../chips/chip.ts";
import { bindingOf } from "./bindings.ts";
import { hex, isKindOf, lineage, type Subject } from "./subject.ts";

const span = (address: number, size: number): string => `${hex(size)} bytes at ${hex(address)}`;

const holds = (row: ChipBlock, address: number): boolean =>
  row.regions.some(([start, size]) => address >= start && address < start + size);

export function checkAddresses(subject: Subject, row: ChipBlock): void {
  const { node } = subject;
  const { firstRegion = {}, alsoMaps } = bindingOf(row);
  const first = row.regions[Object.entries(firstRegion).find(([each]) => node.compatible.includes(each))?.[1] ?? 0];
  const allowed = alsoMaps ? [...row.regions, alsoMaps] : row.regions;
  const regions = node.regions();
  if (regions.length === 0) {
    const says = node.has("reg") ? 'an address that no "ranges" above it translates' : "nothing";
    subject.report("address", "reg", says, `${span(first[0], first[1])} for ${row.name}`);
  }
  regions.forEach(({ address, size }, index) => {
    const fits = allowed.some(([start, bytes]) => size > 0 && address >= start && address + size <= start + bytes);
    if (fits && (index > 0 || address === first[0])) return;
    const owner = subject.owners((other) => other !== row && holds(other, address));
    const expected = (index === 0 ? [first] : allowed).map(([start, bytes]) => span(start, bytes)).join(", and ");
    subject.report("address", `reg[${index}]`, span(address, size) + owner, `${expected} for ${row.name}`);
  });
}

/** A node of a kind that the chip lacks may not sit on one of its blocks. */
export function checkAddOnAddress(subject: Subject): void {
  const { node, rows } = subject;
  const [region] = node.regions();
  if (!region || node.compatible.length === 0) return;
  const { address, size } = region;
  const row = rows.find(({ regions }) =>
    regions.some(([start, bytes]) => address < start + bytes && start < address + size),
  );
  if (!row || node.compatible.includes(bindingOf(row).companion ?? "")) return;
  if (lineage(node).some((ancestor) => isKindOf(ancestor, row) && ancestor.regions().length > 0)) return;
  const [[start, bytes]] = row.regions;
  if (address === start) {
    const quoted = (names: string[]): string => names.map((name) => `"${name}"`).join(", ");
    subject.report("compatible", "compatible", quoted(node.compatible), `${quoted(row.compatible)} at ${hex(start)}`);
  } else {
    subject.report("address", "reg[0]", span(address, size), `${row.name} in the way, with ${span(start, bytes)}`);
  }
}
