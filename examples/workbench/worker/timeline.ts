import type { Channel, Machine } from "tegrasim/browser/in-thread";
import { type ChannelStatus, type Host1xStatus, parseHost1xStatus } from "tegrasim/drivers";

export interface Span {
  state: ChannelStatus["state"];
  startNs: number;
  endNs: number;
}

export interface TimelineView {
  endNs: number;
  /** Those that have been used. */
  channels: { id: number; engineClass?: number; status: ChannelStatus; spans: Span[] }[];
  syncpoints: { id: number; value: number; changesNs: number[] }[];
}

const HOST1X_CLASS = 1;
const KEPT = 4000;
/** How often `sample` is called while anything happens. */
const RESOLUTION_NS = 100_000;

function keep<T>(lists: T[][], id: number, item: T): void {
  lists[id] ??= [];
  if (lists[id].push(item) > 2 * KEPT) lists[id].splice(0, KEPT);
}

/** What host1x's channels and syncpoints have done. */
export class Timeline {
  readonly #machine: Machine;
  readonly #source: Channel;
  readonly #spans: Span[][] = [];
  readonly #changes: number[][] = [];
  /** The last class of an engine that each channel has addressed. */
  readonly #engineClasses: number[] = [];
  #words: Uint32Array = new Uint32Array();
  #status: Host1xStatus | undefined;

  constructor(machine: Machine) {
    this.#machine = machine;
    this.#source = machine.channel("host1x:status");
  }

  sample(): void {
    const bytes = this.#source.fetch();
    const words = new Uint32Array(bytes.buffer);
    if (!this.#differs(words)) return;
    const { nowNs } = this.#machine;
    const status = parseHost1xStatus(bytes);
    const before = this.#status ?? status;
    [this.#words, this.#status] = [words, status];
    status.channels.forEach(({ state, wordsRun, classId }, id) => {
      if (classId > HOST1X_CLASS) this.#engineClasses[id] = classId;
      const last = this.#spans[id]?.at(-1);
      const open = last?.endNs === Infinity ? last : undefined;
      if (open?.state === state) return;
      if (open) open.endNs = nowNs;
      if (state !== "idle") keep(this.#spans, id, { state, startNs: nowNs, endNs: Infinity });
      else if (!open && wordsRun !== before.channels[id].wordsRun) {
        // A whole job fell between two samples.
        keep(this.#spans, id, { state: "running", startNs: nowNs - RESOLUTION_NS, endNs: nowNs });
      }
    });
    status.syncpoints.forEach((value, id) => {
      if (value !== before.syncpoints[id]) keep(this.#changes, id, nowNs);
    });
  }

  /** It ends now or, once the channels are idle, soon after their last work, so that this stays in sight. */
  view(spanNs: number): TimelineView {
    const lastEnds = this.#spans.flatMap((spans) => spans[spans.length - 1].endNs);
    const endNs = Math.min(this.#machine.nowNs, lastEnds.length ? Math.max(...lastEnds) + spanNs / 4 : Infinity);
    const startNs = endNs - spanNs;
    const { channels = [], syncpoints = [] } = this.#status ?? {};
    return {
      endNs,
      channels: this.#spans.flatMap((spans, id) => ({
        id,
        engineClass: this.#engineClasses[id],
        status: channels[id],
        spans: spans.filter((span) => span.endNs > startNs),
      })),
      syncpoints: this.#changes.flatMap((changes, id) => ({
        id,
        value: syncpoints[id],
        changesNs: changes.filter((timeNs) => timeNs > startNs && timeNs <= endNs),
      })),
    };
  }

  #differs(words: Uint32Array): boolean {
    for (let index = 0; index < words.length; index++) if (words[index] !== this.#words[index]) return true;
    return false;
  }
}
