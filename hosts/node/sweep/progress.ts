import type { Summary } from "../../../bindings/sweep/summary.ts";

const EVERY_MS = { terminal: 250, log: 10_000 };
const CLEAR_LINE = "\r\x1b[2K";

function formatWait(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** A terminal has one line that counts up, and a log gets a line now and then. Returns a way to stop. */
export function showProgress(summary: Summary, stream: NodeJS.WriteStream): () => void {
  const start = { ms: performance.now(), done: summary.done };
  const show = (): void => {
    const perSecond = ((summary.done - start.done) * 1000) / (performance.now() - start.ms);
    const left = perSecond > 0 ? `; about ${formatWait((summary.total - summary.done) / perSecond)} to go` : "";
    const line = `tegrasim: ${summary.tally}${left}`;
    stream.write(stream.isTTY ? CLEAR_LINE + line.slice(0, (stream.columns || 80) - 1) : `${line}\n`);
  };
  show();
  const timer = setInterval(show, stream.isTTY ? EVERY_MS.terminal : EVERY_MS.log);
  return () => {
    clearInterval(timer);
    if (stream.isTTY) stream.write(CLEAR_LINE);
  };
}
