import { MAX_QUEUE_SIZE } from "./queue";
import { Transport } from "./transport";

/** A virtio device whose queues come in pairs, as a console's do: the even one receives, the odd one transmits. */
export class VirtioStreams extends Transport {
  protected onNotify(queue: u32): void {
    if (queue % 2 == 0) return;
    for (let count: u32 = 0; count < MAX_QUEUE_SIZE; count++) {
      const head = this.takeChain(queue);
      if (head < 0) return;
      this.forwardChain(queue);
      this.completeChain(queue, head, 0);
    }
  }

  /** Fills one buffer. */
  protected onMessage(queue: u32, from: usize, bytes: u32): u32 {
    const head = this.takeChain(queue);
    if (head < 0) return 0;
    const written = this.chain.scatter(this.dma, from, bytes);
    this.completeChain(queue, head, written);
    return written;
  }
}
