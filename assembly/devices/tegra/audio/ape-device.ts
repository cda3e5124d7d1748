import { ClockIn } from "../../../machine/clock";
import { Device } from "../../../machine/device";
import { RegisterMap } from "../../../machine/registers";
import { CLOCK_GATED } from "../../../machine/rules";

/** A block of the audio processing engine. The CPU reaches it through ACONNECT, a bridge with two clocks. */
export abstract class ApeDevice extends Device {
  private readonly engineClock: ClockIn = this.clockIn("ape");
  private readonly bridgeClock: ClockIn = this.clockIn("apb2ape");

  constructor(map: RegisterMap) {
    super(map);
  }

  read(offset: u32, bytes: u32): u64 {
    return this.crossesBridge() ? super.read(offset, bytes) : 0;
  }

  write(offset: u32, bytes: u32, value: u64): void {
    if (this.crossesBridge()) super.write(offset, bytes, value);
  }

  private crossesBridge(): bool {
    if (this.engineClock.running && this.bridgeClock.running) return true;
    this.report(
      CLOCK_GATED,
      'access to {register} without ACONNECT\'s clocks "ape" and "apb2ape"; real hardware hangs',
    );
    return false;
  }
}
