import { afterEach, beforeEach, expect } from "bun:test";
import { createMachine } from "../../hosts/node/index.ts";

/** A new lab machine with no kernel for each test of a file. A test fails on any finding that it does not take. */
export function freshLab() {
  let taken = 0;
  const lab = {
    machine: null,
    bus: null,
    gauge: (name) => lab.machine.gauges.get(name),
    /** The rules that have been broken since the last call. */
    broken() {
      const findings = lab.machine.findings.filter((finding) => finding.severity !== "note");
      const fresh = findings.slice(taken).map((finding) => finding.rule);
      taken = findings.length;
      return fresh;
    },
    /** Whether no timer is pending. */
    isIdle: () => lab.machine.engine.hardware.nextActivityNs === Number.POSITIVE_INFINITY,
  };
  beforeEach(async () => {
    lab.machine = await createMachine({ memory: "16M" });
    lab.bus = lab.machine.bus;
    taken = 0;
  });
  afterEach(() => {
    expect(lab.broken()).toEqual([]);
    lab.machine.dispose();
  });
  return lab;
}
