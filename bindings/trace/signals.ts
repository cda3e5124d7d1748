import { findClock, RESETS, resetName } from "../chips/tegra210/car/index.ts";
import { partitionName } from "../chips/tegra210/partitions.ts";
import type { Block, Member } from "../core/block.ts";
import type { MemberInfo } from "../core/description.ts";

/** Something of a block that has a value at every moment. */
export interface Signal {
  member: Member;
  kind: "interrupt" | "wire" | "clock" | "waveform";
  /** Such as "irq", "duty[2]" or "clocks.pwm". */
  label: string;
  unit: string;
}

const INTERRUPT = /^(irq|fiq|spi|ppi)\b/;
/** The gauges that announce their changes. Together they give a PWM channel's output. */
const WAVEFORM = /^(period|duty)$/;

/** Arrays whose entries the chip has names for. */
const ENTRY_NAMES: Record<string, (index: number) => string | undefined> = {
  "tegra-car clocks": (id) => findClock(id)?.name,
  "tegra-car resets": (id) => RESETS[id] && resetName(id),
  "tegra210-pmc partitions": partitionName,
};

function kindOf(block: Block, { kind, name }: MemberInfo): Signal["kind"] | undefined {
  if (kind.startsWith("wire-")) return INTERRUPT.test(name) ? "interrupt" : "wire";
  if (kind.startsWith("clock-")) return "clock";
  return kind === "gauge" && block.model === "tegra-pwm" && WAVEFORM.test(name) ? "waveform" : undefined;
}

const known = new WeakMap<Block, Map<number, Signal>>();

/** By their members' handles. */
export function signalsOf(block: Block): Map<number, Signal> {
  const signals = known.get(block) ?? new Map<number, Signal>();
  if (known.has(block)) return signals;
  const arrays = new Set(block.members.filter(({ index }) => index > 0).map(({ name }) => name));
  for (const info of block.members) {
    const kind = kindOf(block, info);
    if (!kind) continue;
    const { name, index } = info;
    const entry = ENTRY_NAMES[`${block.model} ${name}`]?.(index);
    const label = entry && !/^\d+$/.test(entry) ? `${name}.${entry}` : arrays.has(name) ? `${name}[${index}]` : name;
    const unit = kind === "clock" ? "Hz" : (info.unit ?? "");
    signals.set(info.handle, { member: block.member(name, index), kind, label, unit });
  }
  known.set(block, signals);
  return signals;
}
