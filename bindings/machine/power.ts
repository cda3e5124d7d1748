import { type BootPlan, boot } from "../loader/plan.ts";
import type { Engine } from "./engine.ts";
import type { PowerEvent } from "./events.ts";

type Request = PowerEvent & { request: "off" | "reset" };

/** Answers the hardware's requests to power off and to reset. A reset loads the machine again, as firmware would. */
export class Power {
  readonly #engine: Engine;
  readonly #plan: BootPlan;
  #request: Request | undefined;

  constructor(engine: Engine, plan: BootPlan) {
    this.#engine = engine;
    this.#plan = plan;
    engine.onCore("power", ({ request, block, cause, timeNs }) => {
      this.#expect({ request, device: block.name, cause, timeNs });
    });
    engine.hook("power", () => this.#answer());
    engine.persist("power", {
      save: () => ({ request: this.#request, stop: engine.stop }),
      restore: ({ request, stop }) => {
        if (request) this.#expect(request);
        // A panic or a finding is for the run that saw it to stop at. The next one may look further.
        if (stop?.reason === "poweroff") engine.stop = stop;
      },
    });
  }

  reset(event: PowerEvent): void {
    this.#request = undefined;
    this.#engine.hardware.reset();
    boot(this.#engine.board, this.#plan);
    this.#engine.events.emit("reset", event);
  }

  #expect(request: Request): void {
    this.#request = request;
    // The request may come from the host's own access to an idle machine, which then has to be run.
    this.#engine.at(request.timeNs, () => {});
  }

  #answer(): void {
    const timeNs = this.#engine.hardware.nowNs;
    const { request, ...event } = this.#request ?? { request: "off", device: "host", cause: "it is off", timeNs };
    if (request === "reset") {
      this.reset(event);
      return;
    }
    this.#engine.requestStop("poweroff", `powered off by ${event.device}: ${event.cause}`);
    this.#engine.events.emit("poweroff", event);
  }
}
