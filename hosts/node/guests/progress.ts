import type { Progress } from "./job.ts";

interface ProgressStream {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

const REWRITE_PREVIOUS_LINE = "\x1b[A\x1b[2K";

/** An `onProgress` that prints a line for each step. A terminal's line counts up; a log gets one for each tenth. */
export function printProgress(stream: ProgressStream): (progress: Progress) => void {
  let last = { step: "", part: -1 };
  return (progress) => {
    const { step, done = 0, total = 0 } = progress;
    const part = total > 0 ? Math.floor((done / total) * (stream.isTTY ? 100 : 10)) : 0;
    const sameStep = step === last.step;
    // A download is over too soon to be worth ten lines of a log.
    if (sameStep && (part === last.part || (!stream.isTTY && progress.unit === "bytes"))) return;
    last = { step, part };
    const line = `tegrasim: ${step}${amount(progress)}`;
    if (!stream.isTTY) stream.write(`${line}\n`);
    else stream.write(`${sameStep ? REWRITE_PREVIOUS_LINE : ""}${line.slice(0, (stream.columns || 80) - 1)}\n`);
  };
}

function amount({ done, total, unit }: Progress): string {
  if (!total) return "";
  const size =
    unit === "bytes" ? ` (${total < 1e6 ? `${Math.ceil(total / 1e3)} kB` : `${Math.round(total / 1e6)} MB`})` : "";
  return done === undefined ? size : `${size}: ${Math.floor((100 * done) / total)}%`;
}
