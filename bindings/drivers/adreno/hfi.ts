import { TegrasimError } from "../../errors.ts";
import type { Device } from "../../machine/device.ts";
import type { GpuBuffer } from "./buffer.ts";

export const HFI = { INIT: 0, FW_VERSION: 1, BW_TABLE: 3, PERF_TABLE: 4, TEST: 5, ERROR: 100, ACK: 126 } as const;

export interface HfiMessage {
  id: number;
  /** For a reply, that of the command that it answers. */
  sequence: number;
  /** Zero for success. */
  error: number;
  words: number[];
}

// The layout of the shared memory, in words: the table, two headers and two queues.
const TABLE_WORDS = 6;
const HEADER_WORDS = 12;
const QUEUE_WORDS = 1024;
export const HFI_MEMORY_WORDS = 3 * QUEUE_WORDS;
const READ_INDEX = 10;
const WRITE_INDEX = 11;
const COMMANDS = 0;
const REPLIES = 1;
const MAX_REPLY_WORDS = 19;
const MAX_MESSAGE_WORDS = 0xff;
const SEQUENCES = 0x1000;

const headerOf = (queue: number): number => TABLE_WORDS + queue * HEADER_WORDS;
const slotOf = (queue: number, index: number): number => (1 + queue) * QUEUE_WORDS + (index % QUEUE_WORDS);

/** The two queues between the host and the GMU's firmware. */
export class Hfi {
  readonly memory: GpuBuffer;
  readonly #gmu: Device;
  #sequence = 0;

  /** @internal */
  constructor(gmu: Device, memory: GpuBuffer) {
    this.#gmu = gmu;
    this.memory = memory;
  }

  /** Empties the queues, and gives them to firmware that has just booted. */
  async start(): Promise<void> {
    const { words, address } = this.memory;
    words.fill(0).set([0, 4 * headerOf(2), TABLE_WORDS, HEADER_WORDS, 2, 2]);
    for (const queue of [COMMANDS, REPLIES]) {
      words.set([1, address + 4 * slotOf(queue, 0), queue, QUEUE_WORDS], headerOf(queue));
    }
    this.#gmu.write("HFI_QTBL_ADDR", address);
    this.#gmu.write("HFI_CTRL_INIT", 1);
    await this.#gmu.poll("HFI_CTRL_STATUS", 1, { within: "10ms" });
  }

  /** Queues a command without waiting. Returns its sequence number, or nothing if the queue is full. */
  post(id: number, payload: number[] = []): number | undefined {
    const size = 1 + payload.length;
    if (size > MAX_MESSAGE_WORDS) throw new TegrasimError("bad-option", "an HFI command holds up to 254 words");
    if (this.#used(COMMANDS) + size >= QUEUE_WORDS) return undefined;
    const { words } = this.memory;
    const start = words[headerOf(COMMANDS) + WRITE_INDEX];
    this.#sequence = (this.#sequence + 1) % SEQUENCES;
    [(this.#sequence << 20) | (size << 8) | id, ...payload].forEach((word, index) => {
      words[slotOf(COMMANDS, start + index)] = word;
    });
    words[headerOf(COMMANDS) + WRITE_INDEX] = (start + size) % QUEUE_WORDS;
    this.#gmu.write("HOST2GMU_INTR_SET", { MSGQ: true });
    return this.#sequence;
  }

  /** Takes the next message from the GMU, if there is one. */
  receive(): HfiMessage | undefined {
    const used = this.#used(REPLIES);
    if (used === 0) return undefined;
    const memory = this.memory.words;
    const start = memory[headerOf(REPLIES) + READ_INDEX];
    const size = Math.min((memory[slotOf(REPLIES, start)] >>> 8) & 0xff || used, used);
    const words = Array.from({ length: size }, (_, index) => memory[slotOf(REPLIES, start + index)]);
    memory[headerOf(REPLIES) + READ_INDEX] = (start + size) % QUEUE_WORDS;
    const id = words[0] & 0xff;
    const [command, error] = id === HFI.ERROR ? [words[2], words[1]] : [words[1], words[2]];
    return { id, sequence: command >>> 20, error, words };
  }

  /** Sends a command, and gives its reply 5 ms, as Linux does. Replies to other commands are dropped. */
  async send(id: number, payload: number[] = []): Promise<HfiMessage> {
    const gmu = this.#gmu;
    const failure = (why: string): TegrasimError => new TegrasimError("device", `HFI command ${id}: ${why}`);
    const sequence = this.post(id, payload);
    if (sequence === undefined) throw failure("the queue is full; read the replies, or restart the GMU");
    for (;;) {
      await gmu.poll("GMU2HOST_INTR_INFO.MSGQ", true, { within: "5ms" });
      gmu.write("GMU2HOST_INTR_CLR", 1);
      for (let reply = this.receive(); reply; reply = this.receive()) {
        if (reply.sequence !== sequence) continue;
        if (reply.error !== 0) throw failure(`the firmware reports error ${reply.error}`);
        if (reply.words.length > MAX_REPLY_WORDS) throw failure(`its reply has ${reply.words.length} words`);
        return reply;
      }
    }
  }

  #used(queue: number): number {
    const { words } = this.memory;
    return (words[headerOf(queue) + WRITE_INDEX] - words[headerOf(queue) + READ_INDEX] + QUEUE_WORDS) % QUEUE_WORDS;
  }
}
