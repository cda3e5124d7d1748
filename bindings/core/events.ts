// Reads the records of assembly/machine/events.ts.
import { type RawBacktrace, readBacktrace } from "./backtrace.ts";
import type { Block } from "./block.ts";
import { type MemberInfo, parseRule, type RuleInfo } from "./description.ts";
import type { Instance } from "./instance.ts";

interface Occurrence {
  block: Block;
  timeNs: number;
}

/** Who caused an event. `core` is absent where the host or a timer did. */
interface Origin {
  core?: number;
  pc?: bigint;
}

interface Remark extends Origin {
  message: string;
  /** The register that was being accessed. */
  register?: string;
}

export type CoreEvent = Occurrence &
  (
    | { type: "data"; channel: MemberInfo; bytes: Uint8Array }
    | ({ type: "finding"; rule: RuleInfo; count: number; isFresh: boolean; backtrace?: RawBacktrace } & Remark)
    | { type: "gate"; gate: number; backtrace: RawBacktrace }
    | ({ type: "note"; category: string } & Remark)
    | ({ type: "access"; offset: number; bytes: number; value: bigint; write: boolean } & Origin)
    | { type: "change"; member: MemberInfo; value: number }
    | { type: "power"; request: "off" | "reset"; cause: string }
  );

const KIND = { data: 0, finding: 1, note: 2, access: 3, change: 4, power: 5, gate: 6 };
const HEADER_BYTES = 16;
const POWER_OFF = 1;

function readOrigin(payload: DataView): Origin {
  const core = payload.getInt32(8, true);
  return core < 0 ? {} : { core, pc: payload.getBigUint64(0, true) };
}

/** Fills in a message of the core's, as `Check.report` in assembly/machine/rules.ts describes. */
export function formatMessage(
  instance: Instance,
  template: string,
  argument: (index: number) => bigint,
  register = "a register",
): string {
  return template.replace(/\{(?:register|([0-3])(?::([xds]))?)\}/g, (_, index?: string, style?: string) => {
    if (index === undefined) return register;
    const value = argument(Number(index));
    if (style === "s") return instance.string(Number(value));
    if (style === "x") return `0x${value.toString(16)}`;
    return String(style === "d" ? BigInt.asIntN(64, value) : value);
  });
}

export class EventReader {
  readonly #instance: Instance;
  readonly #blocks: Block[];
  readonly #rules = new Map<number, RuleInfo>();

  constructor(instance: Instance, blocks: Block[]) {
    this.#instance = instance;
    this.#blocks = blocks;
  }

  /** Empties the core's buffer. */
  take(): CoreEvent[] {
    const length = this.#instance.abi.takeEvents();
    if (length === 0) return [];
    const { buffer } = this.#instance.bytes(this.#instance.abi.eventsStart(), length).slice();
    const view = new DataView(buffer);
    const events: CoreEvent[] = [];
    for (let at = 0; at < length; ) {
      const payload = new DataView(buffer, at + HEADER_BYTES, view.getUint32(at, true));
      const block = this.#blocks[view.getUint16(at + 6, true)];
      const timeNs = view.getUint32(at + 8, true) + view.getUint32(at + 12, true) * 2 ** 32;
      events.push(this.#read(view.getUint16(at + 4, true), block, timeNs, payload));
      at += HEADER_BYTES + ((payload.byteLength + 7) & ~7);
    }
    return events;
  }

  #read(kind: number, block: Block, timeNs: number, payload: DataView): CoreEvent {
    const word = (offset: number): number => payload.getUint32(offset, true);
    switch (kind) {
      case KIND.data: {
        const bytes = new Uint8Array(payload.buffer, payload.byteOffset + 4, payload.byteLength - 4);
        return { type: "data", block, timeNs, channel: block.memberWith(word(0)), bytes };
      }
      case KIND.finding: {
        const details = { count: word(56), isFresh: word(60) !== 0, backtrace: readBacktrace(payload, 64) };
        const rule = this.#rule(word(16));
        return { type: "finding", block, timeNs, rule, ...details, ...this.#remark(block, payload) };
      }
      case KIND.gate:
        return { type: "gate", block, timeNs, gate: word(0), backtrace: readBacktrace(payload, 8) as RawBacktrace };
      case KIND.note:
        return {
          type: "note",
          block,
          timeNs,
          category: this.#instance.string(word(16)),
          ...this.#remark(block, payload),
        };
      case KIND.access: {
        const access = {
          offset: word(12),
          value: payload.getBigUint64(16, true),
          bytes: word(24),
          write: word(28) !== 0,
        };
        return { type: "access", block, timeNs, ...access, ...readOrigin(payload) };
      }
      case KIND.change:
        return { type: "change", block, timeNs, member: block.memberWith(word(0)), value: payload.getFloat64(8, true) };
      default: {
        const request = word(0) === POWER_OFF ? "off" : "reset";
        return { type: "power", block, timeNs, request, cause: this.#instance.string(word(4)) };
      }
    }
  }

  #rule(pointer: number): RuleInfo {
    const { abi } = this.#instance;
    const rule = this.#rules.get(pointer) ?? parseRule(this.#instance.describe(() => abi.describeRule(pointer))[0]);
    this.#rules.set(pointer, rule);
    return rule;
  }

  #remark(block: Block, payload: DataView): Remark {
    const offset = payload.getInt32(12, true);
    const register = offset < 0 ? undefined : block.registerName(offset);
    const argument = (index: number): bigint => payload.getBigUint64(24 + index * 8, true);
    const template = this.#instance.string(payload.getUint32(20, true));
    return { message: formatMessage(this.#instance, template, argument, register), register, ...readOrigin(payload) };
  }
}
