import type { Block } from "../core/block.ts";
import type { Format, Setting, Write } from "./format.ts";
import type { TraceRecord } from "./record.ts";
import type { Signal } from "./signals.ts";
import { accessValue } from "./text.ts";

/**
 * The Trace Event format, as a bare array, which Perfetto opens even if its end is missing. A device is a process. Its
 * accesses and each category of note are threads of instants, an interrupt is a thread of slices, and any other signal
 * is a counter.
 *
 * Slices are begun and ended, and never "complete" events: one of those makes Perfetto sort ends before beginnings at
 * the same time, which would leave a pulse of no length open for ever.
 */
export class PerfettoFormat implements Format {
  readonly #write: Write;
  readonly #placeOf: Setting["placeOf"];
  /** For each block that has appeared, its threads' IDs by name. */
  readonly #threads = new Map<Block, Map<string, number>>();
  /** The interrupts that are high, and their blocks. */
  readonly #raised = new Map<Signal, Block>();
  #lastId = 0;
  #separator = "\n";

  constructor({ write, selection, nowNs, placeOf }: Setting) {
    this.#write = write;
    this.#placeOf = placeOf;
    // Processes take their block's ID, so threads start past them all.
    for (const block of selection.keys()) this.#lastId = Math.max(this.#lastId, block.id + 1);
    write("[");
    // Perfetto knows the format by its first event, so a trace in which nothing happens needs one too.
    const [first] = selection.keys();
    if (first) this.#threadsOf(first);
    for (const [block, { signals }] of selection) {
      for (const signal of signals) if (signal.member.value) this.#change(block, signal, signal.member.value, nowNs);
    }
  }

  add(record: TraceRecord, block: Block, signal?: Signal): void {
    if (record.type === "change") {
      this.#change(block, signal as Signal, record.value, record.timeNs);
      return;
    }
    const origin = record.pc === undefined ? {} : { core: record.core, pc: this.#placeOf(record.pc) };
    const [thread, name, args] =
      record.type === "note"
        ? [record.category, record.message, origin]
        : [
            "registers",
            `${record.type} ${record.register}`,
            { value: accessValue(record), ...record.fields, ...origin },
          ];
    this.#event(block, record.timeNs, { ph: "i", s: "t", tid: this.#thread(block, thread), cat: thread, name, args });
  }

  end(nowNs: number): void {
    for (const [signal, block] of this.#raised) this.#change(block, signal, 0, nowNs);
    this.#write("\n]\n");
  }

  #change(block: Block, signal: Signal, value: number, timeNs: number): void {
    const { kind, label, unit } = signal;
    if (kind !== "interrupt") {
      this.#event(block, timeNs, { ph: "C", name: label, args: { [unit || "level"]: value } });
      return;
    }
    if (value) this.#raised.set(signal, block);
    else this.#raised.delete(signal);
    this.#event(block, timeNs, { ph: value ? "B" : "E", tid: this.#thread(block, label), cat: kind, name: label });
  }

  #threadsOf(block: Block): Map<string, number> {
    let threads = this.#threads.get(block);
    if (threads) return threads;
    threads = new Map();
    this.#threads.set(block, threads);
    this.#event(block, 0, { ph: "M", name: "process_name", args: { name: block.name } });
    return threads;
  }

  #thread(block: Block, name: string): number {
    const threads = this.#threadsOf(block);
    if (!threads.has(name)) {
      threads.set(name, ++this.#lastId);
      this.#event(block, 0, { ph: "M", tid: this.#lastId, name: "thread_name", args: { name } });
    }
    return threads.get(name) as number;
  }

  #event(block: Block, timeNs: number, event: object): void {
    this.#threadsOf(block);
    const pid = block.id + 1;
    this.#write(this.#separator + JSON.stringify({ ts: timeNs / 1000, pid, tid: pid, ...event }));
    this.#separator = ",\n";
  }
}
