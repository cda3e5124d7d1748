// Why a machine is getting nowhere: its cores, the registers that they poll, its interrupts and its engines.
import { BACKTRACE_BYTES, type RawBacktrace, readBacktrace } from "../core/backtrace.ts";
import type { Block } from "../core/block.ts";
import { formatMessage } from "../core/events.ts";
import { formatDuration, formatMoment } from "../machine/duration.ts";
import type { Engine } from "../machine/engine.ts";
import type { CodePlace, Symbols } from "../symbols/index.ts";
import { withCalls } from "./format.ts";
import { raisedInterrupts } from "./interrupts.ts";
import { lastPolling, stateOf } from "./witness.ts";

/** `Activity` in assembly/cpu/core.ts. */
const STATES = ["off", "running", "waiting for an interrupt", "waiting for an event", "suspended"] as const;

export interface CoreStatus {
  core: number;
  state: (typeof STATES)[number];
  interruptsMasked: boolean;
  userSpace: boolean;
  /** Empty while it is off. */
  backtrace: CodePlace[];
}

/** A register that gives the same value over and over, with no write to its block in between. */
export interface Polling {
  device: string;
  register: string;
  /** What each read returned. */
  value: number;
  reads: number;
  forNs: number;
  core: number;
  userSpace: boolean;
  backtrace: CodePlace[];
}

export interface InterruptStatus {
  /** Such as "SPI 36", or "PPI 11 of core 0". */
  interrupt: string;
  /** Those that hold its line high. */
  devices: string[];
  /** Such as "pending, but masked in GICD_ISENABLER". */
  state: string;
}

export interface HangReport {
  timeNs: number;
  cores: CoreStatus[];
  polling: Polling[];
  interrupts: InterruptStatus[];
  /** Work that a device has started and cannot finish yet. */
  waits: { device: string; message: string }[];
}

const IRQ_MASK = 1 << 7;
const [FIRST_PPI, FIRST_SPI] = [16, 32];
const FEWEST_POLLS = 8;
/** A loop has ended once it has missed this many of its reads, and more time has passed than other cores can take. */
const [MISSED_POLLS, LONGEST_TURNS_NS] = [4, 1_000_000];

const isGic = (block: Block): boolean => block.model === "gic-400";

function waitRows({ instance, id }: Block): { name: string; numbers: number[] }[] {
  return instance.describe(() => instance.abi.describeWaits(id));
}

function coreStatus(block: Block, core: number, symbols: Symbols): CoreStatus {
  const { instance } = block;
  const state = STATES[stateOf(block, "activity").getUint32(0, true)] ?? "off";
  const interruptsMasked = (instance.abi.readProcessState(core) & IRQ_MASK) !== 0;
  if (state === "off") return { core, state, interruptsMasked, userSpace: false, backtrace: [] };
  const bytes = instance.bytes(instance.abi.coreBacktrace(core), BACKTRACE_BYTES).slice();
  const raw = readBacktrace(new DataView(bytes.buffer), 0) as RawBacktrace;
  return { core, state, interruptsMasked, userSpace: raw.userSpace, backtrace: symbols.name(raw) };
}

function pollingOf(block: Block, nowNs: number, symbols: Symbols): Polling[] {
  const { reads, firstNs, lastNs, value, offset, backtrace } = lastPolling(block);
  const forNs = lastNs - firstNs;
  if (reads < FEWEST_POLLS || !backtrace) return [];
  if (nowNs - lastNs > (forNs / reads) * MISSED_POLLS + LONGEST_TURNS_NS) return [];
  const { core, userSpace } = backtrace;
  const register = block.registerName(offset);
  return [{ device: block.name, register, value, reads, forNs, core, userSpace, backtrace: symbols.name(backtrace) }];
}

function interruptsOf({ board }: Engine): InterruptStatus[] {
  const raised = raisedInterrupts(board);
  const shared = (line: number, state: string): InterruptStatus => {
    const devices = raised.get(line)?.map((block) => block.name) ?? [];
    raised.delete(line);
    return { interrupt: `SPI ${line}`, devices, state };
  };
  const gic = board.hardware.blocks.find(isGic);
  const atGic = (gic ? waitRows(gic) : []).map(({ name: state, numbers: [id, core] }) => {
    if (id >= FIRST_SPI) return shared(id - FIRST_SPI, state);
    return {
      interrupt: `${id < FIRST_PPI ? `SGI ${id}` : `PPI ${id - FIRST_PPI}`} of core ${core}`,
      devices: [],
      state,
    };
  });
  return [...atGic, ...[...raised.keys()].map((line) => shared(line, "raised, but not pending in the GIC"))];
}

export function hangReport(engine: Engine, symbols: Symbols): HangReport {
  const { blocks, nowNs, instance } = engine.hardware;
  const waitsOf = (block: Block): HangReport["waits"] =>
    waitRows(block).map(({ name, numbers }) => ({
      device: block.name,
      message: formatMessage(instance, name, (index) => BigInt(numbers[index])),
    }));
  return {
    timeNs: nowNs,
    cores: engine.board.cores.map((block, core) => coreStatus(block, core, symbols)),
    polling: blocks.flatMap((block) => pollingOf(block, nowNs, symbols)),
    interrupts: interruptsOf(engine),
    waits: blocks.filter((block) => !isGic(block)).flatMap(waitsOf),
  };
}

function formatCores(cores: CoreStatus[]): string[] {
  const alike = new Map<string, number[]>();
  const describe = ({ state, interruptsMasked, backtrace, userSpace }: CoreStatus, who: string): string =>
    state === "off"
      ? `  ${who}: off`
      : withCalls(`${who}: ${state}${interruptsMasked ? ", IRQs masked" : ""}, in `, backtrace, userSpace);
  for (const status of cores)
    alike.set(describe(status, ""), [...(alike.get(describe(status, "")) ?? []), status.core]);
  return [...alike.values()].map((all) => describe(cores[all[0]], `core${all[1] ? "s" : ""} ${all.join(", ")}`));
}

export function formatHangReport({ timeNs, cores, polling, interrupts, waits }: HangReport): string {
  const formatPolling = ({ core, device, register, forNs, reads, value, backtrace, userSpace }: Polling): string =>
    `  core ${core} has polled ${register} of ${device} for ${formatDuration(forNs)}: ${reads} reads, ` +
    `all 0x${value.toString(16)}\n${withCalls("  in ", backtrace, userSpace)}`;
  return [
    `the machine at ${formatMoment(timeNs)}:`,
    ...formatCores(cores),
    ...polling.map(formatPolling),
    ...interrupts.map(
      ({ interrupt, devices, state }) => `  ${interrupt}${devices[0] ? ` from ${devices.join(", ")}` : ""} is ${state}`,
    ),
    ...(interrupts.length === 0 ? ["  no interrupt is pending"] : []),
    ...waits.map(({ device, message }) => `  ${device}: ${message}`),
  ].join("\n");
}
