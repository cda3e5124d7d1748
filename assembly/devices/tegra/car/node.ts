import { ClockIn, ClockOut } from "../../../machine/clock";
import { Device } from "../../../machine/device";
import { Field } from "../../../machine/registers";
import { Timer } from "../../../machine/scheduler";
import { Pll } from "./pll";
import { ClockTable, fieldValue } from "./table";

/** A burst policy has one selector of this many bits for each state of the processor. */
const BURST_SELECTOR_BITS: u32 = 4;

/** One clock of the tree: a multiplexer or a pin, then a PLL, a divider and a gate, any of which may be missing. */
export class ClockNode {
  readonly name: string;
  readonly output: ClockOut;
  readonly maximumHz: u64;
  pll: Pll | null = null;
  readonly selector: Field | null;
  /** The reset of the block that it clocks. */
  readonly blockReset: Field | null;
  private pin: ClockIn | null = null;
  /** For each value of the selector, the parent's place in the tree plus one. */
  private readonly parents: StaticArray<u32>;
  private readonly burstState: Field | null;
  private readonly divider: Field | null;
  private readonly dividerEnable: Field | null;
  /** The divider counts in ones or in halves, unless `ratios` lists what it means. */
  private readonly dividerSteps: u64;
  private readonly ratios: StaticArray<u32>;
  private readonly fixedRatio: u64;
  private readonly enable: Field | null;
  private readonly release: Field | null;
  private readonly disable: Field | null;

  // All of this follows from the registers.
  rateHz: u64 = 0;
  running: bool = false;
  /** The parent while the gate is open. */
  feeder: ClockNode | null = null;
  /** The PLL above it that is enabled but gives no clock. */
  unlockedPll: Pll | null = null;
  tooFast: bool = false;

  constructor(table: ClockTable, car: Device) {
    const name = table.name();
    const id = table.number();
    this.name = name;
    this.output = car.add("clocks", new ClockOut(), id);
    this.maximumHz = table.number();
    const pinHz = table.number();
    const parents = table.list();
    this.parents = parents;
    if (parents.length == 0) this.pin = car.clockIn(name, pinHz);
    this.selector = table.field();
    this.burstState = table.field();
    this.divider = table.field();
    this.dividerEnable = table.field();
    this.dividerSteps = table.number();
    this.ratios = table.list();
    this.fixedRatio = table.number();
    this.enable = table.field();
    this.release = table.field();
    this.disable = table.field();
    this.blockReset = table.field();
    if (table.number()) this.pll = new Pll(table, name, car, car.add("locking", new Timer(), id));
  }

  /** Parents come before their children in `tree`, so one pass settles it. */
  evaluate(values: StaticArray<u32>, tree: ClockNode[]): void {
    const choice = this.choice(values);
    const place = choice < u32(this.parents.length) ? this.parents[choice] : 0;
    const parent = place ? tree[place - 1] : null;
    const pin = this.pin;
    let rateHz = parent ? parent.rateHz : pin ? pin.rateHz : 0;
    let running = parent ? parent.running : true;
    let unlockedPll = parent ? parent.unlockedPll : null;

    const pll = this.pll;
    if (!pll) {
      rateHz = this.divide(values, rateHz);
    } else if (!pll.bypassed) {
      rateHz = pll.rateHz(rateHz) / this.ratio(fieldValue(values, this.divider));
      running = running && pll.locked;
      if (pll.enabled && !pll.locked) unlockedPll = pll;
    }

    const open =
      fieldValue(values, this.enable, 1) != 0 &&
      fieldValue(values, this.release, 1) != 0 &&
      fieldValue(values, this.disable) == 0;
    this.rateHz = rateHz;
    this.running = running && open && rateHz > 0;
    this.feeder = open ? parent : null;
    this.unlockedPll = open ? unlockedPll : null;
  }

  private choice(values: StaticArray<u32>): u32 {
    const selector = fieldValue(values, this.selector);
    if (!this.burstState) return selector;
    const state = fieldValue(values, this.burstState);
    // With no state set, the clock stands by on its first parent, the crystal's.
    return state ? (selector >> ((31 - clz(state)) * BURST_SELECTOR_BITS)) & ((1 << BURST_SELECTOR_BITS) - 1) : 0;
  }

  private divide(values: StaticArray<u32>, rateHz: u64): u64 {
    if (!this.divider || !fieldValue(values, this.dividerEnable, 1)) return rateHz / this.fixedRatio;
    const setting = fieldValue(values, this.divider);
    const steps = this.dividerSteps;
    const divisor = this.ratios.length > 0 ? this.ratio(setting) : setting + steps;
    return (rateHz * steps + divisor - 1) / divisor;
  }

  /** Settings past the end of the list act as its last. */
  private ratio(setting: u32): u64 {
    const count = u32(this.ratios.length);
    return count > 0 ? this.ratios[min(setting, count - 1)] : 1;
  }
}
