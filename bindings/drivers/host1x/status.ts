import { TegrasimError } from "../../errors.ts";

const STALLS = ["running", "syncpoint", "engine", "lock", "delay", "hung"] as const;
const VERSION = 1;
const HEADER_WORDS = 3;
const CHANNEL_WORDS = 8;

export interface ChannelStatus {
  /** Idle, running or hung; or else what it waits for. */
  state: "idle" | (typeof STALLS)[number];
  classId: number;
  /** Offsets in its push buffer. */
  get: number;
  put: number;
  wordsRun: number;
  awaits?: { syncpoint: number; value: number };
}

export interface Host1xStatus {
  channels: ChannelStatus[];
  syncpoints: number[];
}

/** Reads `machine.channel("host1x:status").fetch()`. That has no side effect, so it suits a running kernel too. */
export function parseHost1xStatus(bytes: Uint8Array): Host1xStatus {
  const words = [...new Uint32Array(bytes.slice(0, bytes.length & ~3).buffer)];
  const [version, count] = words;
  if (version !== VERSION) throw new TegrasimError("bad-option", "these bytes are not from host1x's status channel");
  const channels = Array.from({ length: count }, (_, id): ChannelStatus => {
    const [busy, stall, classId, get, put, wordsRun, syncpoint, value] = words.slice(HEADER_WORDS + id * CHANNEL_WORDS);
    const state = busy || stall ? STALLS[stall] : "idle";
    return { state, classId, get, put, wordsRun, ...(state === "syncpoint" && { awaits: { syncpoint, value } }) };
  });
  return { channels, syncpoints: words.slice(HEADER_WORDS + count * CHANNEL_WORDS) };
}
