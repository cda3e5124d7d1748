import type { DisplayMode } from "../../display/modes.ts";

/** An encoder, which takes a head's pixels to a screen. */
export interface Output {
  /** The PLL output that it shares with the head. */
  readonly parentClock: string;
  /** How many cycles of that clock a pixel takes. */
  readonly clocksPerPixel: number;
  /** The field of the head's DISP_WIN_OPTIONS that feeds it. */
  readonly enableField: string;
  /** The head is running by now. */
  enable(head: number, mode: DisplayMode): Promise<void>;
}
