import { TegrasimError } from "../errors.ts";
import type { Engine } from "../machine/engine.ts";
import { checkKeys, unknownName } from "../machine/names.ts";
import { formatPlace, type Symbols } from "../symbols/index.ts";
import type { Format, Setting } from "./format.ts";
import { PerfettoFormat } from "./perfetto.ts";
import { Choice, type Patterns, type Selection, select } from "./selection.ts";
import { type Tap, Taps } from "./taps.ts";
import { textFormat } from "./text.ts";
import { VcdFormat } from "./vcd.ts";

export type TraceFormat = "text" | "perfetto" | "vcd";

export interface TraceOptions {
  /** By default "text". */
  format?: TraceFormat;
  /** Takes the file's text, piece by piece, as the machine runs. */
  write(text: string): void;
}

export interface TraceWriter {
  /** Writes the file's end. Disposing of the machine does so too. */
  close(): void;
}

const PLACE_LIFETIME_NS = 1_000_000;

const FORMATS: Record<TraceFormat, (setting: Setting) => Format> = {
  text: textFormat,
  perfetto: (setting) => new PerfettoFormat(setting),
  vcd: (setting) => new VcdFormat(setting),
};

function signalsOnly(selection: Selection): Selection {
  return new Map([...selection].map(([block, { signals }]) => [block, Object.assign(new Choice(), { signals })]));
}

/** Names are kept only briefly, since modules come and go. */
function recentPlaces({ hardware }: Engine, symbols: Symbols): (pc: bigint) => string {
  const places = new Map<bigint, string>();
  let expiresNs = 0;
  return (pc) => {
    if (hardware.nowNs >= expiresNs) {
      places.clear();
      expiresNs = hardware.nowNs + PLACE_LIFETIME_NS;
    }
    if (!places.has(pc)) places.set(pc, formatPlace(symbols.locate(pc)));
    return places.get(pc) as string;
  };
}

export function writeTrace(engine: Engine, symbols: Symbols, patterns: Patterns, options: TraceOptions): TraceWriter {
  checkKeys("a trace", options, ["format", "write"]);
  const { format: name = "text" } = options;
  if (!Object.hasOwn(FORMATS, name)) throw unknownName("trace format", name, Object.keys(FORMATS));
  if (typeof options.write !== "function")
    throw new TegrasimError("bad-option", "a trace needs a function to write to");
  const chosen = select(engine.board, patterns);
  const selection = name === "vcd" ? signalsOnly(chosen) : chosen;
  let format: Format | undefined = FORMATS[name]({
    write: (text) => options.write(text),
    selection,
    nowNs: engine.hardware.nowNs,
    placeOf: recentPlaces(engine, symbols),
  });
  const tap: Tap = { selection, hear: (record, block, signal) => format?.add(record, block, signal) };
  const close = (): void => {
    const open = format;
    format = undefined;
    Taps.of(engine).remove(tap);
    open?.end(engine.hardware.nowNs);
  };
  Taps.of(engine).add(tap);
  engine.hook("dispose", close);
  return { close };
}
