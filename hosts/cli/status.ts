export const STATUS = {
  success: 0,
  /** The guest panicked, or broke a rule under --strict. */
  guestFailed: 123,
  timeout: 124,
  /** Bad usage or a bad file. */
  usage: 125,
} as const;

/** A line of tegrasim's own, on standard error. */
export function say(message: string): void {
  process.stderr.write(`tegrasim: ${message}\n`);
}
