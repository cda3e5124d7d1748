/** Why something failed. These names are stable: programs may switch on them. */
export type ErrorCode =
  /** An option or argument is missing, out of range or names something that does not exist. */
  | "bad-option"
  /** A file or URL could not be read or written. */
  | "io"
  | "bad-kernel"
  | "bad-tree"
  | "bad-initrd"
  | "bad-firmware"
  | "bad-snapshot"
  /** The input is past a stated limit on size, nesting or expansion. */
  | "too-large"
  /** A guest could not be fetched or built. */
  | "guest-build"
  /** The guest lacks what the call needs, such as the helper behind `exec`. */
  | "guest-support"
  /** Nothing answers at a bus address. */
  | "bus"
  /** A block reported a failure to one of `tegrasim/drivers`. */
  | "device"
  /** The machine powered off, panicked or stopped on a finding while something waited on it. */
  | "stopped"
  | "timeout"
  | "aborted"
  | "disposed"
  /** The host lacks a feature that the call needs. */
  | "unsupported"
  /** A fault in tegrasim itself. */
  | "internal";

/** The one error class. Its message names the cause and the way out. */
export class TegrasimError extends Error {
  override readonly name = "TegrasimError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}
