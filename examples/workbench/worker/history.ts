import type { Machine } from "tegrasim/browser/in-thread";
import { HISTORY, ZONES } from "../world.ts";

export interface Sample {
  /** In the order of `ZONES`. */
  celsius: number[];
  fanRpm: number;
}

/** The die's temperatures and the fan's speed. It carries on from one machine to the next. */
export class History {
  readonly samples: Sample[] = [];

  /** Fails when the machine stops. */
  async record(machine: Machine): Promise<never> {
    const { inputs, gauges } = machine;
    const fan = gauges.list().find(({ name }) => name.endsWith("fan-speed"));
    for (;;) {
      const celsius = ZONES.map(({ input }) => inputs.get(input));
      const length = this.samples.push({ celsius, fanRpm: fan ? gauges.get(fan.name) : 0 });
      if (length > HISTORY.length) this.samples.shift();
      await machine.runFor(HISTORY.intervalNs);
    }
  }
}
