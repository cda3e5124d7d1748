import { TegrasimError } from "../../../errors.ts";
import type { Clock } from "./layout.ts";
import { PERIPHERAL_CLOCKS } from "./peripherals.ts";
import { PLLS } from "./plls.ts";

export { RESET_IDS, RESETS, type ResetName, resetName } from "./banks.ts";

export const CAR_ADDRESS = 0x6000_6000;

/** The whole tree, with each parent before its children. */
export const CLOCKS: Clock[] = [...PLLS, ...PERIPHERAL_CLOCKS];

const BY_KEY = new Map<string | number, Clock>();
for (const clock of CLOCKS) BY_KEY.set(clock.name, clock).set(clock.id, clock);

export const findClock = (nameOrId: string | number): Clock | undefined => BY_KEY.get(nameOrId);

export function clockOf(nameOrId: string | number): Clock {
  const clock = findClock(nameOrId);
  if (clock) return clock;
  throw new TegrasimError("bad-option", `the Tegra X1 has no clock ${JSON.stringify(nameOrId)}`);
}
