import { Device } from "../../../machine/device";
import { I2cPart } from "../../../machine/i2c";
import { Link } from "../../../machine/link";
import { Register, RegisterMap } from "../../../machine/registers";
import { BAD_CONFIGURATION, BUSY_REPROGRAMMED, Check } from "../../../machine/rules";
import { Timer } from "../../../machine/scheduler";
import { MICROSECOND } from "../../../machine/time";
import { AuxSink } from "../../../machine/video";
import { WireIn, WireOut } from "../../../machine/wire";
import { Fault } from "../../../machine/world";

const registers = new RegisterMap("dpaux");
registers.add("CTXSW", 0x00).noEffect();
const INTR_EN_AUX = registers.add("INTR_EN_AUX", 0x04);
const INTR_AUX = registers.add("INTR_AUX", 0x14).writeOneToClear();
const PLUG_EVENT = INTR_AUX.bit("PLUG_EVENT", 0);
const UNPLUG_EVENT = INTR_AUX.bit("UNPLUG_EVENT", 1);
const AUX_DONE = INTR_AUX.bit("AUX_DONE", 3);
const AUXDATA_WRITE = registers.array("DP_AUXDATA_WRITE", 0x24, 4, 0x10);
const AUXDATA_READ = registers.array("DP_AUXDATA_READ", 0x64, 4, 0x10).readOnly();
const ADDRESS = registers.add("DP_AUXADDR", 0xa4).field("REG", 19, 0);
const AUXCTL = registers.add("DP_AUXCTL", 0xb4);
const LENGTH_LESS_ONE = AUXCTL.field("CMDLEN", 3, 0);
const ADDRESS_ONLY = AUXCTL.bit("ADDRESS_ONLY", 8);
const READ = AUXCTL.bit("CMD_READ", 12);
const STATUS_REQUEST = AUXCTL.bit("CMD_STATUS", 13);
const MIDDLE_OF_TRANSACTION = AUXCTL.bit("CMD_MOT", 14);
const NATIVE = AUXCTL.bit("CMD_NATIVE", 15);
const TRANSACT = AUXCTL.bit("TRANSACTREQ", 16);
const AUXSTAT = registers.add("DP_AUXSTAT", 0xc4);
const REPLY_BYTES = AUXSTAT.field("REPLY_M", 7, 0).readOnly();
const TIMEOUT_ERROR = AUXSTAT.bit("TIMEOUT_ERROR", 8).writeOneToClear();
AUXSTAT.field("OTHER_ERRORS", 11, 9).writeOneToClear();
const REPLY_TYPE = AUXSTAT.field("REPLYTYPE", 19, 16).readOnly();
const HPD_STATUS = AUXSTAT.bit("HPD_STATUS", 28).readOnly();
registers.array("DP_AUX_SINKSTAT", 0xd4, 2, 0x10).readOnly();
registers.array("HPD_AND_AUX_CONFIG", 0xf4, 3, 0x10).noEffect();
const I2C_MODE = registers.add("HYBRID_PADCTL", 0x124).bit("MODE", 0);
const PAD_POWER_DOWN = registers.add("HYBRID_SPARE", 0x134).bit("PAD_PWR", 0).resetTo(1);
registers.array("SCRATCH_REG", 0x144, 3, 0x10);

const enum Reply {
  Acknowledge = 0,
  I2cRefusal = 4,
}

/** The channel carries a bit each microsecond. A request and its reply have this many besides their data. */
const OVERHEAD_BITS: u64 = 100;
const REPLY_TIMEOUT_NS: u64 = 400 * MICROSECOND;

/** DisplayPort's auxiliary channel and hotplug detection. Its pads can instead carry an I2C controller's bus. */
export class Dpaux extends Device {
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly padsCarryI2c: WireOut = this.wireOut("i2cPads");
  private readonly hotplug: WireIn = this.wireIn("hotplug");
  private readonly sink: Link<AuxSink> = this.link<AuxSink>("aux");
  private readonly ddc: Link<I2cPart> = this.link<I2cPart>("ddc");
  private readonly reply: Timer = this.timer("reply");
  private readonly badConfiguration: Check = this.rule(BAD_CONFIGURATION);
  private readonly busy: Check = this.rule(BUSY_REPROGRAMMED);
  private readonly noReply: Fault = this.fault("no-reply", "The sink does not answer one request.");

  @saved private answered: bool = false;

  constructor() {
    super(registers);
  }

  valueOf(register: Register, index: u32): u32 {
    return this.get(register, index) | (register == AUXSTAT && this.hotplug.high ? HPD_STATUS.mask : 0);
  }

  afterWrite(register: Register, _index: u32, written: u32, _previous: u32): void {
    if (register != AUXCTL) return;
    if (this.reply.pending) this.busy.report("{register} is written before the last request has its reply");
    if (!TRANSACT.isSetIn(written)) return;
    const padsReady = !this.isSet(PAD_POWER_DOWN) && !this.isSet(I2C_MODE);
    if (!padsReady) this.badConfiguration.report("a request is sent while the pads are off or in I2C mode");
    this.answered = padsReady && this.hotplug.high && !this.noReply.take();
    this.reply.after(this.answered ? (OVERHEAD_BITS + 8 * this.length) * MICROSECOND : REPLY_TIMEOUT_NS);
  }

  onWire(wire: WireIn): void {
    if (wire == this.hotplug && this.alive) this.raise(INTR_AUX, wire.high ? PLUG_EVENT.mask : UNPLUG_EVENT.mask);
  }

  onTimer(_timer: Timer): void {
    this.set(TRANSACT, 0);
    this.set(AUX_DONE, 1);
    this.set(REPLY_BYTES, 0);
    this.set(REPLY_TYPE, Reply.Acknowledge);
    const sink = this.sink.first;
    if (!sink || !this.answered) this.set(TIMEOUT_ERROR, 1);
    else if (this.isSet(NATIVE)) this.exchangeNative(sink);
    else if (!this.isSet(STATUS_REQUEST) && !this.exchangeI2c()) this.set(REPLY_TYPE, Reply.I2cRefusal);
  }

  update(): void {
    this.irq.drive((this.get(INTR_AUX) & this.get(INTR_EN_AUX)) != 0);
    this.padsCarryI2c.drive(this.isSet(I2C_MODE) && !this.isSet(PAD_POWER_DOWN));
  }

  private get length(): u32 {
    return this.isSet(ADDRESS_ONLY) ? 0 : this.get(LENGTH_LESS_ONE) + 1;
  }

  private exchangeNative(sink: AuxSink): void {
    for (let i: u32 = 0; i < this.length; i++) {
      if (this.isSet(READ)) this.receive(i, sink.auxRead(this.get(ADDRESS) + i));
      else sink.auxWrite(this.get(ADDRESS) + i, this.byteToSend(i));
    }
  }

  private exchangeI2c(): bool {
    const address = this.get(ADDRESS);
    const part = this.ddc.at(address);
    if (!part || !part.i2cStart(address, this.isSet(READ))) return false;
    let acknowledged = true;
    for (let i: u32 = 0; i < this.length && acknowledged; i++) {
      if (this.isSet(READ)) this.receive(i, part.i2cRead());
      else acknowledged = part.i2cWrite(this.byteToSend(i));
    }
    if (!this.isSet(MIDDLE_OF_TRANSACTION)) part.i2cStop();
    return acknowledged;
  }

  private byteToSend(place: u32): u8 {
    return u8(this.get(AUXDATA_WRITE, place / 4) >> ((place % 4) * 8));
  }

  private receive(place: u32, byte: u8): void {
    if (place % 4 == 0) this.set(AUXDATA_READ, 0, place / 4);
    this.raise(AUXDATA_READ, u32(byte) << ((place % 4) * 8), place / 4);
    this.set(REPLY_BYTES, place + 1);
  }
}
