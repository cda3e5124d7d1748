// Reads the `Backtrace` of assembly/machine/master.ts.

const MAX_FRAMES = 16;
export const BACKTRACE_BYTES = 8 + MAX_FRAMES * 8;

export interface RawBacktrace {
  core: number;
  userSpace: boolean;
  /** The instruction, the link register, and then return addresses. */
  addresses: bigint[];
}

/** There is none where the host or a timer acted. */
export function readBacktrace(view: DataView, at: number): RawBacktrace | undefined {
  const core = view.getInt32(at, true);
  const length = Math.min(view.getUint16(at + 4, true), MAX_FRAMES);
  if (core < 0 || length === 0) return undefined;
  const addresses = Array.from({ length }, (_, index) => view.getBigUint64(at + 8 + index * 8, true));
  return { core, userSpace: view.getUint8(at + 6) !== 0, addresses };
}
