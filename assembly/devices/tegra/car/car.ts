import { ClockIn } from "../../../machine/clock";
import { Device } from "../../../machine/device";
import { Field, Register } from "../../../machine/registers";
import { Check, Rule, Severity } from "../../../machine/rules";
import { Timer } from "../../../machine/scheduler";
import { text } from "../../../machine/trace";
import { WireOut } from "../../../machine/wire";
import { Fault } from "../../../machine/world";
import { ClockNode } from "./node";
import { ClockTable, fieldValue } from "./table";

const CLOCK_TOO_FAST = new Rule("clock-too-fast", Severity.Error, "A clock runs above the limit of its block.");
const PLL_UNLOCKED = new Rule("pll-unlocked", Severity.Error, "A clock is taken from a PLL that has not locked.");

/** The clock and reset controller. Its registers and its tree are the chip's, and come as a table. */
export class Car extends Device {
  private readonly tree: ClockNode[] = [];
  private readonly resetBits: Field[] = [];
  private readonly resets: WireOut[] = [];
  /** Pulses when the memory clock's source register has been written: the EMC's cue to change its timings. */
  private readonly memoryClockChange: WireOut = this.wireOut("memoryClockChange");
  private memoryClockSource: Field | null = null;
  private readonly tooFast: Check = this.rule(CLOCK_TOO_FAST);
  private readonly unlocked: Check = this.rule(PLL_UNLOCKED);
  private readonly noLock: Fault = this.fault("pll-no-lock", "The next PLL that starts does not lock.");

  constructor(table: ClockTable) {
    super(table.map);
    for (let count = table.number(); count > 0; count--) this.tree.push(new ClockNode(table, this));
    for (let count = table.number(); count > 0; count--) {
      this.resetBits.push(table.field()!);
      this.resets.push(this.add("resets", new WireOut(), this.resets.length));
    }
    this.memoryClockSource = table.field();
  }

  onReset(): void {
    this.onRestore();
    this.driveOutputs();
  }

  onRestore(): void {
    for (let i = 0; i < this.tree.length; i++) {
      const pll = this.tree[i].pll;
      if (pll) pll.adopt();
    }
    this.evaluate(false);
  }

  afterWrite(register: Register, _index: u32, _written: u32, _previous: u32): void {
    for (let i = 0; i < this.tree.length; i++) {
      const pll = this.tree[i].pll;
      if (pll) pll.retune();
    }
    this.propagate();
    const source = this.memoryClockSource;
    if (source && source.register == register) this.memoryClockChange.pulse();
  }

  onTimer(timer: Timer): void {
    for (let i = 0; i < this.tree.length; i++) {
      const pll = this.tree[i].pll;
      if (pll && pll.locking == timer && (pll.locked || !this.noLock.take())) pll.settle();
    }
    this.propagate();
  }

  onClock(_pin: ClockIn): void {
    this.propagate();
  }

  private propagate(): void {
    this.evaluate(true);
    this.driveOutputs();
  }

  private evaluate(checked: bool): void {
    const values = this.file.values;
    for (let i = 0; i < this.tree.length; i++) {
      const node = this.tree[i];
      const feeder = node.feeder;
      const wasTooFast = node.tooFast;
      node.evaluate(values, this.tree);
      node.tooFast = node.running && node.rateHz > node.maximumHz && !fieldValue(values, node.blockReset);
      if (!checked) continue;
      if (node.tooFast && !wasTooFast) {
        const message = 'clock "{0:s}" runs at {1} Hz, above its limit of {2} Hz; set its divider first';
        this.tooFast.report(message, text(node.name), node.rateHz, node.maximumHz);
      }
      const pll = node.unlockedPll;
      if (pll && node.feeder != feeder) {
        const message = 'clock "{0:s}" is taken from {1:s} before that has locked; wait for its lock bit';
        this.unlocked.report(message, text(node.name), text(pll.name));
      }
    }
  }

  private driveOutputs(): void {
    for (let i = 0; i < this.tree.length; i++) this.tree[i].output.drive(this.tree[i].rateHz, this.tree[i].running);
    for (let i = 0; i < this.resets.length; i++) this.resets[i].drive(this.isSet(this.resetBits[i]));
  }
}
