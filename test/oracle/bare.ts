import { bareCpu } from "../support/cpu.ts";

export type BareOptions = Parameters<typeof bareCpu>[0];

const LIMIT_NS = 200e6;

/** Runs a program from the start of RAM, with the MMU off, until it powers off. Returns a copy of a part of RAM. */
export function runBare(
  segments: { address: number; bytes: Uint8Array }[],
  from: number,
  bytes: number,
  options: BareOptions = {},
) {
  const { hardware, state } = bareCpu({ ...options, mapped: false });
  for (const segment of segments) hardware.ram(segment.address, segment.bytes.length).set(segment.bytes);
  let stop = "yield";
  while (stop === "yield") stop = hardware.run(LIMIT_NS, 1e7);
  if (stop !== "power") {
    const { pc, system } = state();
    const [where, syndrome, link] = [pc, system("ESR_EL1"), system("ELR_EL1")].map(([value]) => value.toString(16));
    throw new Error(`the program did not power off (${stop}): PC ${where}, ESR ${syndrome}, ELR ${link}`);
  }
  return hardware.ram(from, bytes, "read").slice();
}
