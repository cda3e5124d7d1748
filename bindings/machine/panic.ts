import { plainText } from "./console.ts";
import type { Engine } from "./engine.ts";

/** At the start of a line or after its timestamp, so that a command which only mentions it does not count. */
const PANIC = /(?:^|\] )(Kernel panic - not syncing.*)/;
const LAST_LINE = "---[ end Kernel panic";
/** How long a kernel gets to finish its report, in case it never prints the last line. */
const REPORT_NS = 500_000_000;
const MAX_LINE = 1024;

interface Report {
  message: string;
  endsNs: number;
}

/** Sees a panic on the console, and raises it once the kernel has printed its backtrace. */
export function watchForPanic(engine: Engine, stops: boolean): void {
  const decoder = new TextDecoder();
  let line = "";
  let report: Report | undefined;
  let cancelAlarm = (): void => {};

  const begin = (begun: Report): void => {
    report = begun;
    cancelAlarm = engine.at(begun.endsNs, finish);
  };
  const finish = (): void => {
    if (!report) return;
    const { message } = report;
    report = undefined;
    cancelAlarm();
    if (stops) engine.requestStop("panic", message);
    engine.events.emit("panic", { message, timeNs: engine.hardware.nowNs });
  };

  let printed = "";
  engine.events.on("console", (bytes) => {
    printed += decoder.decode(bytes, { stream: true });
  });
  const readLines = (): void => {
    if (printed === "") return;
    const lines = (line + printed).split("\n");
    line = (lines.pop() as string).slice(-MAX_LINE);
    printed = "";
    for (const each of lines) {
      const message = report ? undefined : PANIC.exec(each)?.[1];
      if (message) begin({ message: plainText(message), endsNs: engine.hardware.nowNs + REPORT_NS });
      else if (each.includes(LAST_LINE)) finish();
    }
  };
  engine.hook("checkpoint", readLines);
  engine.hook("power", () => {
    readLines();
    finish();
  });
  engine.persist("panic", {
    save: () => ({ line, printed, report }),
    restore: (saved) => {
      ({ line, printed } = saved);
      if (saved.report) begin(saved.report);
    },
  });
}
