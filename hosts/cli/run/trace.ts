import { extname } from "node:path";
import { TegrasimError } from "../../../bindings/errors.ts";
import { select } from "../../../bindings/trace/selection.ts";
import type { TraceFormat } from "../../../bindings/trace/writer.ts";
import { checkWritable } from "../../node/files.ts";
import { TextStream } from "../../node/text-stream.ts";
import { repeated } from "../flags.ts";
import type { Feature } from "./session.ts";

interface Flags {
  trace?: string[];
  traceFile?: string[];
}

const FORMATS: Record<string, TraceFormat> = { ".json": "perfetto", ".vcd": "vcd" };

export const trace: Feature<Flags> = {
  declare(command) {
    command
      .option("--trace <devices[:what]>", "trace such as 'pwm', 'i2c*:writes' or '*:interrupts' (repeatable)", repeated)
      .option("--trace-file <file>", "where it goes: .json for Perfetto, .vcd, or else text (repeatable)", repeated);
  },

  async configure({ trace, traceFile = [] }) {
    if (!trace && traceFile.length > 0) throw new TegrasimError("bad-option", "--trace-file needs --trace PATTERN");
    for (const path of traceFile) await checkWritable(path);
  },

  async start({ trace, traceFile }, { machine, watch }) {
    if (!trace) return undefined;
    // A wrong pattern must not cost an earlier trace its file.
    select(machine.engine.board, trace);
    let failure: Error | undefined;
    const fail = (error: Error): void => {
      failure ??= error;
      watch(Promise.reject(error));
    };
    const closers: (() => void)[] = [];
    for (const path of traceFile ? new Set(traceFile) : [undefined]) {
      const stream = new TextStream(path, fail);
      const format = FORMATS[extname(path ?? "").toLowerCase()];
      const writer = await machine.writeTrace(trace, { format, write: (text) => stream.write(text) });
      closers.push(writer.close, () => stream.close());
    }
    return () => {
      for (const close of closers) close();
      if (failure) throw failure;
    };
  },
};
