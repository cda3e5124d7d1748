import { scheduler, Timer } from "../../machine/scheduler";
import { MICROSECOND } from "../../machine/time";
import { Transport } from "./transport";

const LATENCY_NS: u64 = 5 * MICROSECOND;
const BYTES_PER_NS: u32 = 4;
const IDLE: i32 = -1;

/**
 * A virtio device with one queue of requests, which the host answers in turn. Virtual time stands still while it does,
 * so a request takes a time that depends on its size alone.
 */
export class VirtioRequests extends Transport {
  private readonly step: Timer = this.timer("step");
  /** The request in hand. */
  @saved private head: i32 = IDLE;
  @saved private answered: bool = false;
  @saved private answerBytes: u32 = 0;

  protected onNotify(_queue: u32): void {
    if (this.head == IDLE && !this.step.pending) this.step.after(LATENCY_NS);
  }

  onTimer(_timer: Timer): void {
    if (this.head != IDLE) this.completeChain(0, this.head, this.answerBytes);
    this.answered = false;
    this.head = this.takeChain(0);
    if (this.head == IDLE) return;
    this.forwardChain(0);
    scheduler.yieldToHost();
  }

  protected onMessage(_queue: u32, from: usize, bytes: u32): u32 {
    if (this.head == IDLE || this.answered || this.readChain(0, this.head) < 0) return 0;
    this.answered = true;
    this.answerBytes = this.chain.scatter(this.dma, from, bytes);
    this.step.after(LATENCY_NS + (this.chain.readableBytes + this.answerBytes) / BYTES_PER_NS);
    return this.answerBytes;
  }

  protected onStop(): void {
    this.step.cancel();
    this.head = IDLE;
  }
}
