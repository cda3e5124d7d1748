import { ClockOut } from "../../../machine/clock";
import { DmaPort } from "../../../machine/dma";
import { Register } from "../../../machine/registers";
import { Check, NO_FIRMWARE } from "../../../machine/rules";
import { now, Timer } from "../../../machine/scheduler";
import { durationOf, MICROSECOND, MILLISECOND, ticksIn } from "../../../machine/time";
import { text } from "../../../machine/trace";
import { WireIn, WireOut } from "../../../machine/wire";
import { waits } from "../../../machine/witness";
import { Fault, Gauge } from "../../../machine/world";
import { AdrenoBlock, CRYSTAL_HZ, half } from "../block";
import { GMU_REQUEST } from "../rules";
import { Hfi } from "./hfi";
import * as R from "./registers";
import { Oob, PowerState } from "./registers";

const enum Firmware {
  Stopped,
  Booting,
  Running,
  Crashed,
}

const BOOT_NS = 300 * MICROSECOND;
const REQUEST_NS = 20 * MICROSECOND;
/** A fault that is armed while the firmware is stopped strikes this long after its boot. */
const DEFERRED_FAULT_NS = 20 * MILLISECOND;
/** What the GPU runs at until the first vote. */
const BOOT_RATE_HZ: u64 = 200_000_000;

const LAST_OLD_VERSION: u32 = 0x2001_0004;
const OLD_BOOT_RESULT: u32 = 0xbabe_face;
const NEW_BOOT_RESULT: u32 = 0x100;
const RESET_VECTOR: u32 = 1;

/** The A630's graphics management unit: a Cortex-M3 that powers and clocks the GPU. Its firmware's part is modelled. */
export class Gmu extends AdrenoBlock {
  private readonly port: DmaPort = this.dmaPort();
  /** For HFI, and for the always-on block. */
  private readonly irqs: WireOut[] = this.wiresOut("irq", 2);
  private readonly gpuPower: WireOut = this.wireOut("gpu-power");
  private readonly gpuClock: ClockOut = this.clockOut("gpu-clock");
  private readonly gpuBusy: WireIn = this.wireIn("gpu-busy");
  private readonly firmwareTimer: Timer = this.timer("firmware");
  private readonly idleTimer: Timer = this.timer("idle");
  private readonly faultTimer: Timer = this.timer("fault");

  readonly badRequest: Check = this.rule(GMU_REQUEST);
  private readonly noFirmware: Check = this.rule(NO_FIRMWARE);
  private readonly watchdogBite: Fault = this.fault("watchdog-bite", "The firmware hangs, and its watchdog bites.");
  private readonly firmwareFault: Fault = this.fault("firmware-fault", "The firmware crashes, and says so.");
  private readonly noBoot: Fault = this.fault("no-boot", "The firmware's next boot never ends.");
  private readonly noAck: Fault = this.fault("oob-no-ack", "The next out-of-band request is lost.");
  private readonly rateGauge: Gauge = this.gauge("gpu-frequency", "The GPU's clock; zero while it is off.", "Hz");
  private readonly stateGauge: Gauge = this.gauge("power-state", "0 is active, 3 collapsed and 15 slumber.", "state");
  private readonly commandsGauge: Gauge = this.gauge("hfi-commands", "What waits in the command queue.", "words");
  private readonly repliesGauge: Gauge = this.gauge("hfi-replies", "What waits in the reply queue.", "words");

  @saved private readonly hfi: Hfi = new Hfi(this, this.port);
  @saved private firmware: Firmware = Firmware.Stopped;
  /** Out-of-band requests that the firmware has yet to see, and those that it has granted. */
  @saved private requested: u32 = 0;
  @saved private held: u32 = 0;
  @saved private rateHz: u64 = BOOT_RATE_HZ;
  @saved private busyNs: u64 = 0;
  /** Since when the busy counter has been running, or 0. */
  @saved private countingSince: u64 = 0;
  private isPowerCut: bool = false;

  constructor() {
    super(R.registers);
    this.gauge("hfi-served", "The HFI commands that it has executed.", "commands");
  }

  access(offset: u32, bytes: u32, value: u64, write: bool): u64 {
    const isAlwaysOn = offset >= R.PDC_START || (offset >= R.RSCC_START && offset < R.RSCC_END);
    if (this.powered.high || !isAlwaysOn) return super.access(offset, bytes, value, write);
    if (!write) return this.read(offset, bytes);
    this.write(offset, bytes, value);
    return 0;
  }

  valueOf(register: Register, index: u32): u32 {
    if (register == R.BUSY_COUNTER) return half(ticksIn(this.timeSpentBusy(), CRYSTAL_HZ), index);
    if (register == R.GPU_BUSY.register) return R.GPU_BUSY.encode(u32(this.gpuBusy.high));
    if (register == R.RSCC_ACK) return this.get(R.RSCC_REQUEST);
    if (register != R.POWER_STATUS) return this.get(register, index);
    if (!this.isIn(PowerState.Active)) return R.GMU_UP | R.GX_OFF | R.SHADERS_OFF;
    return R.GMU_UP | (this.isSet(R.SPTPRAC_COLLAPSE) ? R.SHADERS_OFF : R.SHADERS_ON);
  }

  afterWrite(register: Register, _index: u32, written: u32, previous: u32): void {
    if (register == R.TO_HOST_CLEAR) {
      this.lower(R.TO_HOST, written);
    } else if (register == R.AO_CLEAR) {
      this.lower(R.AO_STATUS, written);
    } else if (register == R.TO_GMU_SET) {
      this.hear(written);
    } else if (register == R.HFI_CTRL_INIT) {
      if (written != 0 && this.isListening("HFI is started")) this.attend();
    } else if (register == R.SYSRESET) {
      if (written & 1) this.stop(Firmware.Stopped);
      else if (previous & 1) this.boot();
    } else if (register == R.RSCC_REQUEST && written != 0) {
      this.set(R.RSC_ASLEEP, u32(R.RSCC_SLEEP.isSetIn(written) && !R.RSCC_WAKE.isSetIn(written)));
    }
  }

  wireChanged(wire: WireIn): void {
    this.isPowerCut = wire == this.powered;
    super.wireChanged(wire);
    this.isPowerCut = false;
  }

  onReset(): void {
    // What outlasts a power cut does not outlast a reset of the board.
    if (!this.isPowerCut) this.file.reset(true);
    if (this.get(R.RETENTION) == 1) return;
    this.wipe(R.ITCM);
    this.wipe(R.DTCM_LOW);
    this.wipe(R.DTCM_HIGH);
  }

  onTimer(timer: Timer): void {
    if (timer == this.hfi.timer) this.hfi.step();
    else if (timer == this.idleTimer) this.enter(PowerState.Collapsed);
    else if (timer == this.faultTimer) this.strike();
    else if (this.firmware == Firmware.Booting) this.finishBoot();
    else this.serveRequests();
  }

  onFault(_fault: Fault): void {
    if (this.firmware == Firmware.Running) this.strike();
  }

  update(): void {
    this.busyNs = this.timeSpentBusy();
    this.countingSince = this.gpuBusy.high && this.isSet(R.POWER_COUNTER_ENABLE) ? now() : 0;
    if (!this.mayCollapse()) this.idleTimer.cancel();
    else if (!this.idleTimer.pending) this.idleTimer.after(durationOf(this.get(R.IDLE_TICKS), CRYSTAL_HZ));

    this.gpuClock.drive(this.rateHz, this.isIn(PowerState.Active));
    this.gpuPower.drive(!this.isIn(PowerState.Slumber));
    this.irqs[0].drive((this.get(R.TO_HOST) & ~this.get(R.TO_HOST_MASK)) != 0);
    this.irqs[1].drive((this.get(R.AO_STATUS) & ~this.get(R.AO_MASK)) != 0);
  }

  describeWaits(): void {
    if (this.firmware == Firmware.Crashed) waits("its firmware is not running, and waits for a reset");
    else if (this.hfi.isStalled) waits("its firmware waits for the host to read the HFI reply queue");
  }

  measure(gauge: Gauge): f64 {
    if (gauge == this.rateGauge) return this.isIn(PowerState.Active) ? f64(this.rateHz) : 0;
    if (gauge == this.stateGauge) return this.get(R.POWER_STATE);
    if (gauge == this.commandsGauge) return this.hfi.peekUsed(this.hfi.commands);
    return gauge == this.repliesGauge ? this.hfi.peekUsed(this.hfi.replies) : f64(this.hfi.served);
  }

  bite(): void {
    this.trace("gmu", "the watchdog bites");
    this.stop(Firmware.Crashed);
    this.set(R.WDOG_BITE, 1);
  }

  private boot(): void {
    // A Cortex-M3 runs only Thumb code, whose addresses are odd.
    const entry = this.get(R.ITCM, RESET_VECTOR);
    this.firmware = Firmware.Crashed;
    if (!(entry & 1) || entry >= 4 * R.ITCM.count) {
      this.noFirmware.report("released from reset with no firmware: the reset vector in its ITCM is {0:x}", entry);
    } else if (this.isSet(R.RSC_ASLEEP)) {
      this.badRequest.report("released from reset while its RSC sleeps; wake that through RSCC_CONTROL_REQ first");
    } else if (!this.noBoot.take()) {
      this.firmware = Firmware.Booting;
      this.firmwareTimer.after(BOOT_NS);
    }
  }

  private finishBoot(): void {
    const version = this.get(R.DTCM_HIGH, R.VERSION_INDEX);
    this.trace("gmu", "the firmware has booted");
    this.firmware = Firmware.Running;
    this.set(R.FW_INIT_RESULT, version <= LAST_OLD_VERSION ? OLD_BOOT_RESULT : NEW_BOOT_RESULT);
    if (this.watchdogBite.armed || this.firmwareFault.armed) this.faultTimer.after(DEFERRED_FAULT_NS);
  }

  /** The GPU's power stays as it is. */
  private stop(state: Firmware): void {
    this.firmware = state;
    this.requested = 0;
    this.held = 0;
    this.firmwareTimer.cancel();
    this.faultTimer.cancel();
    this.hfi.close();
    this.set(R.HFI_CTRL_INIT, 0);
  }

  private strike(): void {
    if (this.watchdogBite.take()) {
      this.bite();
    } else if (this.firmwareFault.take()) {
      this.stop(Firmware.Crashed);
      this.set(R.CM3_FAULT, 1);
    }
  }

  /** A crash is not the host's mistake, so only a request before the boot is a finding. */
  private isListening(what: string): bool {
    if (this.firmware < Firmware.Running) this.badRequest.report("{0:s} before the firmware has booted", text(what));
    return this.firmware == Firmware.Running;
  }

  private hear(bits: u32): void {
    this.held &= ~R.OOB_RELEASE.of(bits);
    this.requested &= ~R.OOB_RELEASE.of(bits);
    if (R.OOB_REQUEST.isSetIn(bits) && this.isListening("an out-of-band request is made") && !this.noAck.take()) {
      this.requested |= R.OOB_REQUEST.of(bits);
      this.attend();
    }
    if (!R.DOORBELL.isSetIn(bits) || !this.isListening("the HFI doorbell is rung")) return;
    if (this.hfi.isOpen) this.hfi.ring();
    else this.badRequest.report("the HFI doorbell is rung before HFI_CTRL_INIT has started the queues");
  }

  private attend(): void {
    if (!this.firmwareTimer.pending) this.firmwareTimer.after(REQUEST_NS);
  }

  private serveRequests(): void {
    if (this.isSet(R.HFI_CTRL_INIT) && !this.hfi.isOpen) this.hfi.open();
    let granted = this.requested;
    this.requested = 0;
    if (granted & Oob.BootOrSlumber && !this.bootOrSlumber()) granted &= ~Oob.BootOrSlumber;
    if (granted & Oob.Frequency) this.vote(this.get(R.PERF_INDEX));
    if (granted & (Oob.Gpu | Oob.Counters)) {
      if (this.isIn(PowerState.Slumber)) {
        this.badRequest.report("the GPU is asked for during slumber; make the boot request first");
        granted &= ~(Oob.Gpu | Oob.Counters);
      } else {
        this.enter(PowerState.Active);
      }
    }
    if (granted != 0) this.trace("gmu", "out-of-band requests {0:x} are acknowledged", granted);
    this.held |= granted;
    this.raise(R.TO_HOST, R.OOB_ACK.encode(granted));
  }

  private bootOrSlumber(): bool {
    const slumber = this.isSet(R.SLUMBER_OPTION);
    if (slumber && this.gpuBusy.high) {
      this.badRequest.report("slumber is asked for while the GPU is busy; let it finish, or halt it");
      return false;
    }
    this.enter(slumber ? PowerState.Slumber : PowerState.Active);
    return true;
  }

  private vote(level: u32): void {
    const levels = this.hfi.levelsKhz;
    const rateKhz = level < u32(levels.length) ? levels[level] : 0;
    this.set(R.DCVS_RETURN, u32(rateKhz == 0));
    if (rateKhz == 0) {
      this.badRequest.report("a vote for level {0}, which has no rate in the performance table", level);
      return;
    }
    this.rateHz = u64(rateKhz) * 1000;
    this.trace("gmu", "the GPU goes to level {0}, {1} Hz", level, this.rateHz);
  }

  private mayCollapse(): bool {
    const isEnabled = this.isSet(R.IFPC_ENABLE) && this.isSet(R.HM_COLLAPSE_ENABLE) && !this.isSet(R.KEEPALIVE);
    const isWanted = this.gpuBusy.high || (this.held | this.requested) != 0;
    return isEnabled && !isWanted && this.firmware == Firmware.Running && this.isIn(PowerState.Active);
  }

  private isIn(state: PowerState): bool {
    return this.get(R.POWER_STATE) == state;
  }

  private enter(state: PowerState): void {
    if (this.isIn(state)) return;
    const name = state == PowerState.Active ? "active" : state == PowerState.Slumber ? "slumber" : "collapsed";
    this.trace("gmu", "power state: {0:s}", text(name));
    this.set(R.POWER_STATE, state);
  }

  private timeSpentBusy(): u64 {
    return this.busyNs + (this.countingSince != 0 ? now() - this.countingSince : 0);
  }

  private wipe(memory: Register): void {
    this.file.values.fill(0, memory.slot, memory.slot + memory.count);
  }
}
