// GDB's `monitor` commands: the devices, as the chip table names them.
import { TegrasimError } from "../../errors.ts";
import { hex } from "../../hex.ts";
import type { Device } from "../../machine/device.ts";
import { formatMoment } from "../../machine/duration.ts";
import type { Machine } from "../../machine/machine.ts";
import { unknownName } from "../../machine/names.ts";
import type { Timeline } from "../timeline.ts";

interface Command {
  usage: string;
  summary: string;
  /** Whether it changes the machine, which it may not do in the past. */
  changes?: boolean;
  run(machine: Machine, ...words: string[]): string[];
}

function showRegisters(device: Device, wanted?: string): string[] {
  if (wanted?.match(/[.[]/)) return [`${wanted} = ${hex(device.peek(wanted))}`];
  if (wanted) device.peek(wanted);
  const registers = device.registers.filter(({ name, alias }) => (wanted ? name === wanted : !alias));
  return registers.flatMap(({ name, offsets, fields }) =>
    offsets.map((_, index) => {
      const value = device.peek(name, index);
      const parts = fields.flatMap((field) => {
        const bits = (value & field.mask) >>> field.shift;
        return bits || wanted ? ` ${field.name}=${bits < 10 ? bits : hex(bits)}` : [];
      });
      return `${offsets.length > 1 ? `${name}[${index}]` : name} = ${hex(value)}${parts.join("")}`;
    }),
  );
}

function done(_result: unknown): string[] {
  return [];
}

const COMMANDS: Record<string, Command> = {
  devices: { usage: "", summary: "list the devices", run: (machine) => machine.bus.devices },
  read: {
    usage: "DEVICE [REGISTER[.FIELD]]",
    summary: "show registers, with no side effect",
    run: (machine, device, register) => showRegisters(machine.bus.device(device), register),
  },
  write: {
    usage: "DEVICE REGISTER[.FIELD] VALUE",
    summary: "write a register, as a core would",
    changes: true,
    run: (machine, device, register, value) => done(machine.bus.device(device).write(register, Number(value))),
  },
  set: {
    usage: "INPUT VALUE",
    summary: "set an input, from the next instruction on",
    changes: true,
    run: (machine, name, value) => done(machine.inputs.set(name, value)),
  },
  fault: {
    usage: "NAME",
    summary: "arm a fault",
    changes: true,
    run: (machine, name) => done(machine.faults.arm(name)),
  },
  time: {
    usage: "",
    summary: "show virtual time",
    run: (machine) => [`${formatMoment(machine.nowNs)} (${machine.nowNs} ns)`],
  },
  help: {
    usage: "",
    summary: "show this list",
    run: () =>
      Object.entries(COMMANDS).map(([name, { usage, summary }]) => `${`${name} ${usage}`.padEnd(38)}${summary}`),
  },
};

export function runMonitorCommand(timeline: Timeline, line: string): string[] {
  const [name = "help", ...words] = line.split(/\s+/).filter(Boolean);
  try {
    if (!Object.hasOwn(COMMANDS, name)) throw unknownName("monitor command", name, Object.keys(COMMANDS));
    const { usage, changes, run } = COMMANDS[name];
    if (words.length < usage.split(" ").filter((word) => /^[A-Z]/.test(word)).length)
      return [`usage: ${name} ${usage}`];
    if (changes && !timeline.edit()) return ["the past cannot be changed; continue to the present first"];
    return run(timeline.machine, ...words);
  } catch (error) {
    if (error instanceof TegrasimError) return [error.message];
    throw error;
  }
}
