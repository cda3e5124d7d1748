import { Register } from "../../../machine/registers";
import { text } from "../../../machine/trace";
import { MAX_ROW_PIXELS } from "../../pixels/row";
import { Engine, engineRegisters } from "../engine/engine";
import { Blit } from "./blit";
import * as R from "./registers";
import { Stretch } from "./stretch";

const RESERVED_DEPTH: u32 = 3;

/** The 2D engine of Tegra20 to Tegra114. It draws from its live registers, so a write in mid-operation shows. */
export class Gr2d extends Engine {
  private readonly blit: Blit = new Blit(this);
  private readonly stretch: Stretch = new Stretch(this);
  @saved private stretching: bool = false;

  constructor() {
    super(R.registers);
  }

  afterWrite(register: Register, index: u32, written: u32, previous: u32): void {
    if (register.slot < engineRegisters.slotCount) {
      super.afterWrite(register, index, written, previous);
    } else if (this.checkIdle() && this.isTrigger(register.offsetOf(index) / 4)) {
      this.launch();
    }
  }

  protected draw(first: u32, count: u32): void {
    if (this.stretching) this.stretch.draw(first, count);
    else this.blit.draw(first, count);
  }

  private isTrigger(wordOffset: u32): bool {
    for (let i: u32 = 0; i < R.TRIGGER.count; i++) if (this.get(R.TRIGGER, i) == wordOffset) return true;
    return false;
  }

  private launch(): void {
    const stretching = this.isSet(R.STRETCHES);
    if (!stretching && this.get(R.DSTCD) == RESERVED_DEPTH) {
      this.badConfiguration.report("an operation starts with a reserved colour depth");
      return;
    }
    const width = this.get(R.DSTWIDTH);
    const height = this.get(R.DSTHEIGHT) + u32(stretching);
    const widest = max(width, stretching ? this.get(R.SRCWIDTH) : 0);
    let missing = stretching ? this.stretch.missingFeature : this.blit.missingFeature;
    if (widest > MAX_ROW_PIXELS) missing = "a row of over 16384 pixels";
    if (missing) {
      this.unimplemented("an operation is skipped, because {0:s} has no model", text(missing));
      return;
    }
    const name = stretching ? "stretches to" : this.isSet(R.SRCSLD) ? "fills" : "copies";
    this.trace("operation", "{0:s} {1}x{2} at {3:x}", text(name), width, height, this.get(R.DSTBA));
    this.stretching = stretching;
    this.start(height, widest);
  }
}
