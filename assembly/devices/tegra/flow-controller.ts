import { Device } from "../../machine/device";
import { Register, RegisterMap } from "../../machine/registers";
import { Timer } from "../../machine/scheduler";
import { MICROSECOND } from "../../machine/time";

const REPAIR_NS: u64 = 20 * MICROSECOND;

const registers = new RegisterMap("flowctrl");
function haltEvents(register: Register): void {
  register.field("EVENTS", 28, 0).noEffect();
  register.field("MODE", 31, 29).unmodelled();
}
function controlAndStatus(register: Register): void {
  register.bit("ENABLE", 0).unmodelled();
  register.bit("EVENT_FLAG", 14).writeOneToClear();
  register.bit("INTR_FLAG", 15).writeOneToClear();
}
haltEvents(registers.add("HALT_CPU0_EVENTS", 0x00));
haltEvents(registers.add("HALT_COP_EVENTS", 0x04));
controlAndStatus(registers.add("CPU0_CSR", 0x08));
controlAndStatus(registers.add("COP_CSR", 0x0c));
registers.add("XRQ_EVENTS", 0x10).noEffect();
haltEvents(registers.array("HALT_CPU1_3_EVENTS", 0x14, 3, 8));
controlAndStatus(registers.array("CPU1_3_CSR", 0x18, 3, 8));
registers.add("CLUSTER_CONTROL", 0x2c).unmodelled();
registers.add("CPU_PWR_CSR", 0x38).noEffect();
const RAM_REPAIR = registers.add("RAM_REPAIR", 0x40);
const REPAIR_REQUEST = RAM_REPAIR.bit("REQ", 0);
const REPAIR_DONE = RAM_REPAIR.bit("STS", 1).readOnly();
registers.add("FLOW_DBG_QUAL", 0x50).noEffect();
registers.add("BPMP_CLUSTER_CONTROL", 0x98).noEffect();

/** The flow controller. Firmware parks and wakes the cores with it; here PSCI does that, so it halts nothing. */
export class FlowController extends Device {
  private readonly repairing: Timer = this.timer("repairing");

  constructor() {
    super(registers);
  }

  afterWrite(register: Register, _index: u32, written: u32, _previous: u32): void {
    if (register != RAM_REPAIR || !REPAIR_REQUEST.isSetIn(written)) return;
    this.set(REPAIR_DONE, 0);
    this.repairing.after(REPAIR_NS);
  }

  onTimer(_timer: Timer): void {
    this.set(REPAIR_REQUEST, 0);
    this.set(REPAIR_DONE, 1);
  }
}
