import type { ChipBlock } from "../chips/chip.ts";
import { GIC } from "../chips/tegra210/gic.ts";
import { LIC, PMC } from "../chips/tegra210/system.ts";
import type { Reference } from "../devicetree/tree.ts";
import { bindingOf, ID_COUNTS, TIMER_INTERRUPTS, WAKE_INTERRUPTS } from "./bindings.ts";
import { foreign, type Subject } from "./subject.ts";

const SPI = 0;
const PPI = 1;
const LEVEL_HIGH = 4;
const TRIGGER_MASK = 0xf;
const TRIGGERS: Record<number, string> = { 0: "no trigger", 1: "a rising edge", 2: "a falling edge", 8: "a low level" };

const isMain = (subject: Subject, { node }: Reference): boolean => subject.is(node, GIC) || subject.is(node, LIC);

function describe(subject: Subject, interrupt: Reference): string {
  const [type, number] = interrupt.args;
  if (subject.is(interrupt.node, PMC)) return `wake event ${type}`;
  if (!isMain(subject, interrupt) || type > PPI) return foreign(interrupt);
  if (type === PPI) return `PPI ${number}`;
  return `SPI ${number}${subject.owners((row) => row.interrupts?.includes(number))}`;
}

/** Which shared interrupt of a controller an entry leads to. With none named, that is the chip's main one. */
function lineOf(subject: Subject, interrupt: Reference, controller?: string): number | undefined {
  const [type, number] = interrupt.args;
  if (!controller && subject.is(interrupt.node, PMC)) return WAKE_INTERRUPTS[type];
  const arrives = controller ? subject.is(interrupt.node, controller) : isMain(subject, interrupt);
  return arrives && type === SPI ? number : undefined;
}

export function checkInterrupts(subject: Subject, row: ChipBlock): void {
  const interrupts = subject.read("interrupts");
  // The GIC's own interrupt is for a hypervisor.
  if (!interrupts || row.name === GIC) return;
  const { interruptNames = [], interrupts: routed, needsNoInterrupt } = bindingOf(row);
  const numbers = routed?.numbers ?? row.interrupts ?? [];
  const line = (number: number): string => `SPI ${number}${routed ? ` of ${routed.controller}` : ""} for ${row.name}`;
  if (interrupts.length === 0 && numbers.length > 0 && !needsNoInterrupt)
    subject.missing("interrupts", line(numbers[0]));
  interrupts.forEach((interrupt, index) => {
    const named = interruptNames.indexOf(interrupt.name ?? "");
    const expected = numbers[named < 0 ? index : named];
    const trigger = (interrupt.args.at(-1) ?? 0) & TRIGGER_MASK;
    const entry = interrupt.name ?? index;
    if (expected === undefined) {
      subject.wrong("interrupts", describe(subject, interrupt), `no such interrupt for ${row.name}`, entry);
    } else if (lineOf(subject, interrupt, routed?.controller) !== expected) {
      subject.wrong("interrupts", describe(subject, interrupt), line(expected), entry);
    } else if (trigger !== LEVEL_HIGH) {
      subject.wrong(
        "interrupts",
        TRIGGERS[trigger] ?? `trigger ${trigger}`,
        `a high level on ${line(expected)}`,
        entry,
      );
    }
  });
}

export function checkAddOnInterrupts(subject: Subject): void {
  const isTimer = subject.node.compatible.includes("arm,armv8-timer");
  subject.read("interrupts")?.forEach((interrupt, index) => {
    const [type, number] = interrupt.args;
    const wrong = (chipHas: string): void => subject.wrong("interrupts", describe(subject, interrupt), chipHas, index);
    const expected = isTimer && !interrupt.name ? TIMER_INTERRUPTS[index] : undefined;
    if (expected !== undefined && (type !== PPI || number !== expected)) wrong(`PPI ${expected} for this timer`);
    else if (isMain(subject, interrupt) && number >= ID_COUNTS.interrupt) wrong(`SPIs 0 to ${ID_COUNTS.interrupt - 1}`);
  });
}
