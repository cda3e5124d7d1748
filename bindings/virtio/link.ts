import type { Block, Member } from "../core/block.ts";
import type { CoreEvent } from "../core/events.ts";
import { concat, viewOf } from "../images/bytes.ts";
import type { Engine } from "../machine/engine.ts";
import type { Board } from "../parts/board.ts";

/** `PieceHeader` in assembly/devices/virtio/transport.ts. */
const HEADER_BYTES = 16;

/** What a driver has put in a queue. */
export interface Chain {
  queue: number;
  bytes: Uint8Array;
  /** The room that it has left for an answer. */
  writableBytes: number;
  /** The first 32 feature bits, as the driver accepted them. */
  features: number;
}

export function blocksOf(board: Board, compatible: string): Block[] {
  const nodes = board.tree.root.children.filter((node) => node.compatible.includes(compatible));
  return nodes.flatMap((node) => board.blockOf(node) ?? []);
}

/** The host's end of a virtio device's queues. */
export class QueueLink {
  readonly #member: Member;
  readonly #pieces: Uint8Array[] = [];

  constructor(block: Block) {
    this.#member = block.member("queues");
  }

  /** The chain that an event completes, if it does. */
  hear(event: Extract<CoreEvent, { type: "data" }>): Chain | undefined {
    if (event.channel.handle !== this.#member.handle) return undefined;
    const header = viewOf(event.bytes);
    const [queue, writableBytes, bytesToFollow, features] = [0, 4, 8, 12].map((at) => header.getUint32(at, true));
    this.#pieces.push(event.bytes.subarray(HEADER_BYTES));
    return bytesToFollow > 0 ? undefined : { queue, writableBytes, features, bytes: concat(this.#pieces.splice(0)) };
  }

  /** Fills one chain, and returns how many bytes it took. */
  send(queue: number, bytes: Uint8Array): number {
    return this.#member.send(concat([Uint8Array.of(queue, 0, 0, 0), bytes]));
  }
}

/** Answers each request at once. The core has stopped for it, so no virtual time passes however long it takes. */
export function serveRequests(engine: Engine, block: Block, answer: (request: Chain) => Uint8Array): void {
  const link = new QueueLink(block);
  engine.onCore("data", (event) => {
    const request = link.hear(event);
    if (request) link.send(request.queue, answer(request));
  });
}
