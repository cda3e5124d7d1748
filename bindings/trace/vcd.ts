import type { Block } from "../core/block.ts";
import { TegrasimError } from "../errors.ts";
import type { Format, Setting, Write } from "./format.ts";
import { PulseTrain } from "./pulse-train.ts";
import type { TraceRecord } from "./record.ts";
import type { Signal } from "./signals.ts";

interface Output {
  code: string;
  train: PulseTrain;
  period: number;
  duty: number;
}

const UNIT_SUFFIXES: Record<string, string> = { Hz: "_hz", ns: "_ns", "%": "_percent" };

/** Readers split names at spaces, dots and brackets, and take a `$` for a keyword. */
const identifier = (name: string): string => name.replace(/]$/, "").replace(/\W/g, "_");

const isReal = ({ kind }: Signal): boolean => kind === "clock" || kind === "waveform";

/** A value change dump (IEEE 1364). A wire is a bit, a clock is its rate, and a PWM channel is its output's edges. */
export class VcdFormat implements Format {
  readonly #write: Write;
  readonly #codes = new Map<Signal, string>();
  readonly #outputs: Output[] = [];
  /** By the two signals that shape each. */
  readonly #outputOf = new Map<Signal, Output>();
  #variables = 0;
  #timeNs: number;

  constructor({ write, selection, nowNs }: Setting) {
    this.#write = write;
    this.#timeNs = nowNs;
    const scopes = [...selection].filter(([, { signals }]) => signals.size > 0);
    if (scopes.length === 0) {
      throw new TegrasimError("bad-option", 'a VCD file holds only signals; add a pattern such as "pwm:signals"');
    }
    write("$version tegrasim $end\n$timescale 1 ns $end\n");
    for (const [block, { signals }] of scopes) this.#declareScope(block, [...signals]);
    write(`$enddefinitions $end\n#${nowNs}\n$dumpvars\n`);
    for (const signal of this.#codes.keys()) this.#dump(signal, signal.member.value);
    for (const { code, train, period, duty } of this.#outputs) {
      train.set(period, duty / 100, nowNs);
      write(`${train.level}${code}\n`);
    }
    write("$end\n");
  }

  add(record: TraceRecord, _block: Block, signal?: Signal): void {
    if (record.type !== "change" || !signal) return;
    this.#advance(record.timeNs);
    this.#dump(signal, record.value);
    const output = this.#outputOf.get(signal);
    if (!output) return;
    output[record.name as "period" | "duty"] = record.value;
    this.#reshape(output);
  }

  end(nowNs: number): void {
    this.#advance(nowNs);
  }

  #declareScope(block: Block, signals: Signal[]): void {
    this.#write(`$scope module ${identifier(block.name)} $end\n`);
    for (const signal of signals) {
      const name = identifier(signal.label) + (UNIT_SUFFIXES[signal.unit] ?? "");
      this.#codes.set(signal, this.#declare(isReal(signal) ? "real 64" : "wire 1", name));
    }
    const waveforms = (name: string): Signal[] =>
      signals.filter(({ kind, member }) => kind === "waveform" && member.name === name);
    for (const period of waveforms("period")) {
      const { index, value } = period.member;
      const duty = waveforms("duty").find(({ member }) => member.index === index);
      if (!duty) continue;
      const code = this.#declare("wire 1", `out_${index}`);
      const output = { code, train: new PulseTrain(), period: value, duty: duty.member.value };
      this.#outputs.push(output);
      this.#outputOf.set(period, output).set(duty, output);
    }
    this.#write("$upscope $end\n");
  }

  #declare(type: string, name: string): string {
    const code = (this.#variables++).toString(36).toUpperCase();
    this.#write(`$var ${type} ${code} ${name} $end\n`);
    return code;
  }

  #dump(signal: Signal, value: number): void {
    this.#write(`${isReal(signal) ? `r${value} ` : value}${this.#codes.get(signal)}\n`);
  }

  #reshape({ code, train, period, duty }: Output): void {
    const before = train.level;
    train.set(period, duty / 100, this.#timeNs);
    if (train.level !== before) this.#write(`${train.level}${code}\n`);
  }

  /** Draws the edges that come before a moment, in order. */
  #advance(timeNs: number): void {
    while (this.#outputs.length > 0) {
      const { code, train } = this.#outputs.reduce((a, b) => (b.train.nextEdgeNs < a.train.nextEdgeNs ? b : a));
      if (train.nextEdgeNs >= timeNs) break;
      this.#stamp(train.nextEdgeNs);
      train.passEdge();
      this.#write(`${train.level}${code}\n`);
    }
    this.#stamp(timeNs);
  }

  /** Time in a dump may never go back. */
  #stamp(timeNs: number): void {
    if (timeNs <= this.#timeNs) return;
    this.#timeNs = timeNs;
    this.#write(`#${timeNs}\n`);
  }
}
