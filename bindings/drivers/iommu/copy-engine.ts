import { TegrasimError } from "../../errors.ts";
import type { Bus } from "../../machine/bus.ts";
import type { Device } from "../../machine/device.ts";
import type { WaitOptions } from "../../machine/wait.ts";

/** The lab's bus master for trying IOMMUs out. It reads through its first interface and writes through its second. */
export class CopyEngine {
  readonly #bus: Bus;
  readonly #engine: Device;

  constructor(bus: Bus, name: string) {
    this.#bus = bus;
    this.#engine = bus.device(name);
  }

  /** Fails with the code "device" at a fault, and with "timeout" if an IOMMU stalls it. */
  copy(source: number, destination: number, size: number, options?: WaitOptions): Promise<void> {
    this.start(source, destination, size);
    return this.finished(options);
  }

  start(source: number, destination: number, size: number): void {
    const engine = this.#engine;
    if (this.busy) throw new TegrasimError("device", `${engine.name} is busy; wait for it or abort it`);
    this.#bus.write64(engine.address("SOURCE"), source);
    this.#bus.write64(engine.address("DESTINATION"), destination);
    engine.write("LENGTH", size);
    engine.write("STATUS", engine.read("STATUS"));
    engine.write("CONTROL", { RUN: true, INTERRUPT_ENABLE: true });
  }

  get busy(): boolean {
    return this.#engine.read("CONTROL.RUN") === 1;
  }

  async finished(options?: WaitOptions): Promise<void> {
    const engine = this.#engine;
    await engine.interrupt().wait(options);
    const { DONE, READ_FAULT } = engine.fields("STATUS");
    engine.write("STATUS", engine.read("STATUS"));
    if (DONE) return;
    const address = this.#bus.read64(engine.address(READ_FAULT ? "SOURCE" : "DESTINATION"));
    throw new TegrasimError(
      "device",
      `${engine.name} could not ${READ_FAULT ? "read" : "write"} 0x${address.toString(16)}`,
    );
  }

  abort(): void {
    this.#engine.write("CONTROL", 0);
  }
}
