import { config } from "../../machine/config";
import { Device } from "../../machine/device";
import { master } from "../../machine/master";
import { Register, RegisterMap } from "../../machine/registers";
import { UNACKNOWLEDGED_INTERRUPT } from "../../machine/rules";
import { text } from "../../machine/trace";
import { WireIn, WireOut } from "../../machine/wire";
import { waits } from "../../machine/witness";

const MAX_CORES: u32 = 8;
/** SGIs and PPIs, of which each core has its own. */
const PRIVATE_IDS: u32 = 32;
const SGI_IDS: u32 = 16;
const MAX_IDS: u32 = 512;
const WORDS: u32 = MAX_IDS / 32;
const SPURIOUS: u32 = 1023;
const IDLE_PRIORITY: u32 = 0xff;
/** A GIC-400 has five priority bits, of which non-secure software sees four. */
const PRIORITY_BITS: u32 = 0xf0;
const PRIORITY_SHIFT: u32 = 4;
/** A busy device may keep its line high through a few interrupts, but not through this many. */
const STORM: u16 = 1000;

// The distributor is at offset 0 and the CPU interface at 0x1000. Most registers are banked by core, or are views of
// the state of each interrupt, so the model keeps their values itself.
const registers = new RegisterMap("gic");
const DISTRIBUTOR_ENABLE = registers.add("GICD_CTLR", 0x000).bit("ENABLE", 0);
const TYPER = registers.add("GICD_TYPER", 0x004).readOnly();
const LINES = TYPER.field("IT_LINES_NUMBER", 4, 0);
const CORES = TYPER.field("CPU_NUMBER", 7, 5);
TYPER.bit("SECURITY_EXTN", 10).resetTo(1);
registers.add("GICD_IIDR", 0x008).resetTo(0x0200_143b).readOnly();
registers.array("GICD_IGROUPR", 0x080, WORDS, 4).selfClearing();
const ISENABLER = registers.array("GICD_ISENABLER", 0x100, WORDS, 4).selfClearing();
const ICENABLER = registers.array("GICD_ICENABLER", 0x180, WORDS, 4).selfClearing();
const ISPENDR = registers.array("GICD_ISPENDR", 0x200, WORDS, 4).selfClearing();
const ICPENDR = registers.array("GICD_ICPENDR", 0x280, WORDS, 4).selfClearing();
const ISACTIVER = registers.array("GICD_ISACTIVER", 0x300, WORDS, 4).selfClearing();
const ICACTIVER = registers.array("GICD_ICACTIVER", 0x380, WORDS, 4).selfClearing();
const IPRIORITYR = registers.array("GICD_IPRIORITYR", 0x400, MAX_IDS / 4, 4);
const ITARGETSR = registers.array("GICD_ITARGETSR", 0x800, MAX_IDS / 4, 4);
const ICFGR = registers.array("GICD_ICFGR", 0xc00, MAX_IDS / 16, 4);
const SGIR = registers.add("GICD_SGIR", 0xf00).selfClearing();
const SGI_ID = SGIR.field("SGIINTID", 3, 0);
const SGI_TARGETS = SGIR.field("CPU_TARGET_LIST", 23, 16);
const SGI_FILTER = SGIR.field("TARGET_LIST_FILTER", 25, 24);
const CPENDSGIR = registers.array("GICD_CPENDSGIR", 0xf10, 4, 4).selfClearing();
const SPENDSGIR = registers.array("GICD_SPENDSGIR", 0xf20, 4, 4).selfClearing();
registers.add("GICD_PIDR2", 0xfe8).resetTo(0x2b).readOnly();

const CTLR = registers.add("GICC_CTLR", 0x1000).selfClearing();
const INTERFACE_ENABLE = CTLR.bit("ENABLE", 0);
const SPLIT_DEACTIVATE = CTLR.bit("EOI_MODE", 9);
const PMR = registers.add("GICC_PMR", 0x1004).selfClearing();
const BPR = registers.add("GICC_BPR", 0x1008).selfClearing();
const IAR = registers.add("GICC_IAR", 0x100c).readOnly();
const INTERRUPT_ID = IAR.field("INTERRUPT_ID", 9, 0);
const SENDER = IAR.field("CPUID", 12, 10);
const EOIR = registers.add("GICC_EOIR", 0x1010).selfClearing();
const RPR = registers.add("GICC_RPR", 0x1014).readOnly();
const HPPIR = registers.add("GICC_HPPIR", 0x1018).readOnly();
const APR = registers.array("GICC_APR", 0x10d0, 4, 4).selfClearing();
registers.add("GICC_IIDR", 0x10fc).resetTo(0x0202_143b).readOnly();
const DIR = registers.add("GICC_DIR", 0x2000).selfClearing();

const enum SgiFilter {
  Listed,
  Others,
  Self,
}
const CTLR_BITS: u32 = 0x261;
const SGIS: u32 = 0xffff;
const MIN_BINARY_POINT: u32 = 3;
/** In each pair of bits of ICFGR. */
const EDGE_BITS: u32 = 0xaaaa_aaaa;
const EACH_BYTE: u32 = 0x0101_0101;

/** One bit for each interrupt. The words of the shared ones come first, then each core's private word. */
function bitmap(): StaticArray<u32> {
  return new StaticArray<u32>(WORDS + MAX_CORES);
}

/** @inline */
function wordOf(core: u32, word: u32): u32 {
  return word == 0 ? WORDS + core : word;
}

class CpuInterface {
  @saved control: u32 = 0;
  @saved priorityMask: u32 = 0;
  @saved binaryPoint: u32 = MIN_BINARY_POINT;
  /** Bit n is set while an interrupt of group priority n is being handled. */
  @saved activePriorities: u32 = 0;
  @saved readonly priorities: StaticArray<u8> = new StaticArray<u8>(PRIVATE_IDS);
  /** For each SGI, the cores that have sent it. */
  @saved readonly senders: StaticArray<u8> = new StaticArray<u8>(SGI_IDS);

  get runningPriority(): u32 {
    return this.activePriorities ? ctz(this.activePriorities) << PRIORITY_SHIFT : IDLE_PRIORITY;
  }

  groupOf(priority: u32): u32 {
    return priority & (u32(0xff) << this.binaryPoint);
  }
}

/** A GIC-400 as non-secure software sees it, once firmware has given it every interrupt. */
export class Gic extends Device {
  private readonly coreCount: u32 = min(max(config.u32("cores", 1), 1), MAX_CORES);
  private readonly wordCount: u32 = min(1 + (config.u32("lines", 32) + 31) / 32, WORDS);
  private readonly shared: WireIn[] = this.wiresIn("spi", (this.wordCount - 1) * 32);
  /** Sixteen for each core. */
  readonly perCore: WireIn[] = this.wiresIn("ppi", this.coreCount * 16);
  private readonly outputs: WireOut[] = this.wiresOut("irq", this.coreCount);

  @saved private readonly interfaces: CpuInterface[] = [];
  @saved private readonly enabled: StaticArray<u32> = bitmap();
  /** Made pending by an edge or by software. A level interrupt is also pending while its line is high. */
  @saved private readonly latched: StaticArray<u32> = bitmap();
  @saved private readonly active: StaticArray<u32> = bitmap();
  @saved private readonly edgeTriggered: StaticArray<u32> = bitmap();
  @retained private readonly levels: StaticArray<u32> = bitmap();
  /** For each bit of a bitmap, how often that interrupt has been taken since its line was last low. */
  @saved private readonly taken: StaticArray<u16> = new StaticArray<u16>((WORDS + MAX_CORES) * 32);

  constructor() {
    super(registers);
    for (let core: u32 = 0; core < this.coreCount; core++) {
      this.interfaces.push(new CpuInterface());
      this.enabled[wordOf(core, 0)] = SGIS;
    }
  }

  onReset(): void {
    this.set(LINES, this.wordCount - 1);
    this.set(CORES, this.coreCount - 1);
  }

  onWire(wire: WireIn): void {
    const isShared = wire.index < u32(this.shared.length) && wire == this.shared[wire.index];
    if (!isShared && wire.name != "ppi") return;
    const word = isShared ? 1 + wire.index / 32 : wordOf(wire.index / 16, 0);
    const bit: u32 = 1 << (isShared ? wire.index % 32 : SGI_IDS + (wire.index % 16));
    if (wire.high) this.latched[word] |= bit & this.edgeTriggered[word];
    else this.taken[word * 32 + ctz(bit)] = 0;
    this.levels[word] = wire.high ? this.levels[word] | bit : this.levels[word] & ~bit;
  }

  valueOf(register: Register, index: u32): u32 {
    const core = this.accessingCore();
    const cpu = this.interfaces[core];
    if (register == IAR) return this.identify(core, this.signalled(core));
    if (register == HPPIR) return this.identify(core, this.mostUrgent(core));
    if (register == CTLR) return cpu.control;
    if (register == PMR) return cpu.priorityMask;
    if (register == BPR) return cpu.binaryPoint;
    if (register == RPR) return cpu.runningPriority;
    if (register == APR) return index == 0 ? cpu.activePriorities : 0;
    if (register == ISENABLER || register == ICENABLER) return this.enabled[wordOf(core, index)];
    if (register == ISPENDR || register == ICPENDR) return this.pending(wordOf(core, index));
    if (register == ISACTIVER || register == ICACTIVER) return this.active[wordOf(core, index)];
    if (register == SPENDSGIR || register == CPENDSGIR) return load<u32>(changetype<usize>(cpu.senders) + index * 4);
    if (register == ICFGR && index == 0) return EDGE_BITS;
    if (index < PRIVATE_IDS / 4) {
      if (register == ITARGETSR) return EACH_BYTE << core;
      if (register == IPRIORITYR) return load<u32>(changetype<usize>(cpu.priorities) + index * 4);
    }
    return this.get(register, index);
  }

  afterRead(register: Register, _index: u32): void {
    if (register == IAR) this.acknowledge(this.accessingCore());
  }

  write(offset: u32, bytes: u32, value: u64): void {
    // A byte write merges with the stored word, so that has to be this core's.
    const index = (offset - IPRIORITYR.offset) / 4;
    if (index < PRIVATE_IDS / 4) this.set(IPRIORITYR, this.valueOf(IPRIORITYR, index), index);
    super.write(offset, bytes, value);
  }

  afterWrite(register: Register, index: u32, written: u32, _previous: u32): void {
    const core = this.accessingCore();
    const cpu = this.interfaces[core];
    if (register == EOIR) this.endInterrupt(core, INTERRUPT_ID.of(written));
    else if (register == SGIR) this.sendSgi(core, written);
    else if (register == DIR) this.deactivate(core, INTERRUPT_ID.of(written));
    else if (register == CTLR) cpu.control = written & CTLR_BITS;
    else if (register == PMR) cpu.priorityMask = written & PRIORITY_BITS;
    else if (register == BPR) cpu.binaryPoint = max(written & 7, MIN_BINARY_POINT);
    else if (register == APR) cpu.activePriorities = index == 0 ? written & 0xffff : cpu.activePriorities;
    else if (register == IPRIORITYR) this.setPriorities(cpu, index, written & (PRIORITY_BITS * EACH_BYTE));
    else if (register == ITARGETSR) this.set(register, written & (this.allCores() * EACH_BYTE), index);
    else if (register == ICFGR) this.configure(index, written);
    else if (register == SPENDSGIR || register == CPENDSGIR)
      this.editSenders(core, index, written, register == SPENDSGIR);
    else if (index < this.wordCount) this.editBitmaps(register, wordOf(core, index), written, index == 0 ? SGIS : 0);
  }

  update(): void {
    for (let core: u32 = 0; core < this.coreCount; core++) this.outputs[core].drive(this.signalled(core) != SPURIOUS);
  }

  /** The first argument of each row is the interrupt's ID, and the second the core that it goes to. */
  describeWaits(): void {
    for (let id: u32 = 0; id < this.wordCount * 32; id++) {
      const targets = id < PRIVATE_IDS ? this.allCores() : max<u32>(this.byteOf(ITARGETSR, id), 1);
      for (let cores = targets; cores; cores &= cores - 1) {
        const word = wordOf(ctz(cores), id / 32);
        if ((this.pending(word) | this.active[word]) & (1 << id)) waits(this.stateOf(ctz(cores), id), id, ctz(cores));
        if (id >= PRIVATE_IDS) break;
      }
    }
  }

  /** The host, and any core of a cluster that this GIC does not tell apart, count as the first. */
  private accessingCore(): u32 {
    return u32(master.core) < this.coreCount ? master.core : 0;
  }

  private allCores(): u32 {
    return (1 << this.coreCount) - 1;
  }

  private pending(word: u32): u32 {
    return unchecked(this.latched[word] | (this.levels[word] & ~this.edgeTriggered[word]));
  }

  private byteOf(register: Register, id: u32): u32 {
    return (this.get(register, id / 4) >> ((id % 4) * 8)) & 0xff;
  }

  private priorityOf(core: u32, id: u32): u32 {
    return id < PRIVATE_IDS ? this.interfaces[core].priorities[id] : this.byteOf(IPRIORITYR, id);
  }

  /** The pending interrupt that the distributor offers a core. */
  private mostUrgent(core: u32): u32 {
    if (!this.isSet(DISTRIBUTOR_ENABLE)) return SPURIOUS;
    let best = SPURIOUS;
    let bestPriority = IDLE_PRIORITY;
    for (let i: u32 = 0; i < this.wordCount; i++) {
      const word = wordOf(core, i);
      for (let bits = this.pending(word) & unchecked(this.enabled[word] & ~this.active[word]); bits; bits &= bits - 1) {
        const id = i * 32 + ctz(bits);
        if (i > 0 && this.coreCount > 1 && !((this.byteOf(ITARGETSR, id) >> core) & 1)) continue;
        const priority = this.priorityOf(core, id);
        if (priority >= bestPriority) continue;
        best = id;
        bestPriority = priority;
      }
    }
    return best;
  }

  /** That interrupt, if the CPU interface lets it through. */
  private signalled(core: u32): u32 {
    const id = this.mostUrgent(core);
    if (id == SPURIOUS) return id;
    const cpu = this.interfaces[core];
    const priority = this.priorityOf(core, id);
    const passes = priority < cpu.priorityMask && cpu.groupOf(priority) < cpu.runningPriority;
    return passes && INTERFACE_ENABLE.isSetIn(cpu.control) ? id : SPURIOUS;
  }

  private identify(core: u32, id: u32): u32 {
    return id < SGI_IDS ? id | SENDER.encode(ctz<u32>(this.interfaces[core].senders[id])) : id;
  }

  private acknowledge(core: u32): void {
    const id = this.signalled(core);
    if (id == SPURIOUS) return;
    const cpu = this.interfaces[core];
    const word = wordOf(core, id / 32);
    this.active[word] |= 1 << id;
    cpu.activePriorities |= 1 << (cpu.groupOf(this.priorityOf(core, id)) >> PRIORITY_SHIFT);
    if (id < SGI_IDS) this.setSenders(core, id, cpu.senders[id] & (cpu.senders[id] - 1));
    else this.latched[word] &= ~(1 << id);
    if (this.pending(word) & this.levels[word] & (1 << id)) this.countTaken(word * 32 + (id % 32), id);
  }

  private countTaken(slot: u32, id: u32): void {
    if (++this.taken[slot] < STORM) return;
    this.taken[slot] = 0;
    const message = "{0:s} {1} was taken {2} times in a row, and its line never fell";
    const isShared = id >= PRIVATE_IDS;
    this.report(
      UNACKNOWLEDGED_INTERRUPT,
      message,
      text(isShared ? "SPI" : "PPI"),
      id - (isShared ? PRIVATE_IDS : SGI_IDS),
      STORM,
    );
  }

  /** Why a core has not taken an interrupt that is pending, or is not done with it. */
  private stateOf(core: u32, id: u32): string {
    const word = wordOf(core, id / 32);
    if (this.active[word] & (1 << id)) return "active: its handler has not written GICC_EOIR";
    if (!(this.enabled[word] & (1 << id))) return "pending, but masked in GICD_ISENABLER";
    if (!this.isSet(DISTRIBUTOR_ENABLE)) return "pending, but GICD_CTLR disables the distributor";
    if (!INTERFACE_ENABLE.isSetIn(this.interfaces[core].control))
      return "pending, but GICC_CTLR disables the interface";
    if (this.priorityOf(core, id) >= this.interfaces[core].priorityMask) return "pending, but masked by GICC_PMR";
    const isLost = id >= PRIVATE_IDS && this.coreCount > 1 && this.byteOf(ITARGETSR, id) == 0;
    return isLost ? "pending, but GICD_ITARGETSR sends it to no core" : "pending";
  }

  private endInterrupt(core: u32, id: u32): void {
    if (id >= this.wordCount * 32) return;
    const cpu = this.interfaces[core];
    cpu.activePriorities &= cpu.activePriorities - 1;
    if (!SPLIT_DEACTIVATE.isSetIn(cpu.control)) this.deactivate(core, id);
  }

  private deactivate(core: u32, id: u32): void {
    if (id < this.wordCount * 32) this.active[wordOf(core, id / 32)] &= ~(1 << id);
  }

  private sendSgi(sender: u32, request: u32): void {
    const filter = SGI_FILTER.of(request);
    let targets: u32 = 0;
    if (filter == SgiFilter.Listed) targets = SGI_TARGETS.of(request);
    else if (filter == SgiFilter.Others) targets = ~(1 << sender);
    else if (filter == SgiFilter.Self) targets = 1 << sender;
    const id = SGI_ID.of(request);
    for (targets &= this.allCores(); targets; targets &= targets - 1) {
      const core = ctz(targets);
      this.setSenders(core, id, u32(this.interfaces[core].senders[id]) | (1 << sender));
    }
  }

  private setSenders(core: u32, id: u32, senders: u32): void {
    const word = wordOf(core, 0);
    this.interfaces[core].senders[id] = u8(senders);
    this.latched[word] = senders ? this.latched[word] | (1 << id) : this.latched[word] & ~(1 << id);
  }

  private editSenders(core: u32, index: u32, written: u32, set: bool): void {
    for (let id = index * 4; id < index * 4 + 4; id++) {
      const named = (written >> ((id % 4) * 8)) & this.allCores();
      const senders: u32 = this.interfaces[core].senders[id];
      this.setSenders(core, id, set ? senders | named : senders & ~named);
    }
  }

  /** SGIs are always enabled, and become pending only with a sender. */
  private editBitmaps(register: Register, word: u32, bits: u32, sgis: u32): void {
    if (register == ISENABLER) this.enabled[word] |= bits;
    else if (register == ICENABLER) this.enabled[word] &= ~bits | sgis;
    else if (register == ISPENDR) this.latched[word] |= bits & ~sgis;
    else if (register == ICPENDR) this.latched[word] &= ~bits | sgis;
    else if (register == ISACTIVER) this.active[word] |= bits;
    else if (register == ICACTIVER) this.active[word] &= ~bits;
  }

  private setPriorities(cpu: CpuInterface, index: u32, priorities: u32): void {
    this.set(IPRIORITYR, priorities, index);
    if (index < PRIVATE_IDS / 4) store<u32>(changetype<usize>(cpu.priorities) + index * 4, priorities);
  }

  /** Private interrupts have a fixed trigger: an edge for SGIs, a level for PPIs. */
  private configure(index: u32, written: u32): void {
    const configuration = index < PRIVATE_IDS / 16 ? 0 : written & EDGE_BITS;
    this.set(ICFGR, configuration, index);
    if (index < PRIVATE_IDS / 16) return;
    let edges: u32 = 0;
    for (let i: u32 = 0; i < 16; i++) edges |= ((configuration >> (i * 2 + 1)) & 1) << i;
    const shift = (index % 2) * 16;
    this.edgeTriggered[index / 2] = (this.edgeTriggered[index / 2] & ~(0xffff << shift)) | (edges << shift);
  }
}
