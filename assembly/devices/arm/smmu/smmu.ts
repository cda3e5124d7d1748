import { config } from "../../../machine/config";
import { ContextSwitch } from "../../../machine/context-switch";
import { DmaRequest, NO_STREAM } from "../../../machine/dma";
import { explanation } from "../../../machine/explanation";
import { PAGE_SHIFT } from "../../../machine/ram";
import { Field, Register } from "../../../machine/registers";
import { BAD_CONFIGURATION, Check, Rule, Severity } from "../../../machine/rules";
import { now } from "../../../machine/scheduler";
import { NEVER } from "../../../machine/time";
import { WireOut } from "../../../machine/wire";
import { Fault } from "../../../machine/world";
import { Outcome, PagedIommu } from "../../iommu/paged-iommu";
import { GLOBAL, READ, WRITE } from "../../iommu/tlb";
import * as R from "./registers";
import { Descriptor, LAST_LEVEL, LEVEL_NAMES, TableShape, UPPER_HALF } from "./tables";

const STREAM_CONFLICT = new Rule("stream-conflict", Severity.Error, "A stream matches two stream match registers.");

const enum StreamType {
  Translate,
  Bypass,
}

const enum BankType {
  Stage2,
  Stage1,
}

/** From this value on, PRIVCFG overrides what a request says of itself. */
const UNPRIVILEGED: u32 = 2;
const FORMAT_AARCH64: u32 = 2;
const NO_MATCH: i32 = -1;
const CONFLICT: i32 = -2;
const SYNC_NS: u64 = 100;
const INPUT_MASK: u64 = (UPPER_HALF << 1) - 1;

// A TLB tag. Privileged requests have lines of their own, since their permissions differ.
const TAG_ASID: u32 = 0xffff;
const TAG_VMID_SHIFT: u32 = 16;
const TAG_VMID: u32 = 0xff << TAG_VMID_SHIFT;
const TAG_STAGE_2: u32 = 1 << 24;
const TAG_PRIVILEGED: u32 = 1 << 25;

/** Where the registers send one kind of request. It is only a shortcut, dropped whenever they change. */
class Route {
  /** The stream, the half of the addresses and the privilege; or -1. */
  key: i64 = -1;
  bank: u32 = 0;
  tag: u32 = 0;
  root: u64 = 0;
}

/** Arm's System MMU, version 2: streams are matched to context banks, each a stage 1 or a stage 2 address space. */
export class ArmSmmu extends PagedIommu implements ContextSwitch {
  private readonly banks: u32 = min(config.u32("banks", R.BANKS), R.BANKS);
  private readonly globalIrqs: u32 = config.u32("globalInterrupts", 1);
  /** The global interrupts, of which it drives the first, and then one for each bank. */
  private readonly irqs: WireOut[] = this.wiresOut("irq", this.globalIrqs + this.banks);
  private readonly conflict: Check = this.rule(STREAM_CONFLICT);
  private readonly badConfiguration: Check = this.rule(BAD_CONFIGURATION);
  private readonly stuckSync: Fault = this.fault("stuck-sync", "The next TLB sync never completes.");

  @saved private syncEnd: u64 = 0;
  /** The banks that hold a stalled request, a bit each. */
  @saved private stalledBanks: u32 = 0;
  private readonly shape: TableShape = new TableShape();
  /** The level at which the last walk ended. */
  private level: u32 = 0;
  private readonly lastRead: Route = new Route();
  private readonly lastWrite: Route = new Route();

  constructor() {
    super(R.registers, 8);
    this.provide<ContextSwitch>("contexts", this);
  }

  onReset(): void {
    this.set(R.NUMCB, this.banks);
    this.forgetRoutes();
    for (let bank: u32 = 0; bank < this.banks; bank++) this.clients.resume(this.ticketOf(bank), true);
  }

  onRestore(): void {
    this.forgetRoutes();
  }

  valueOf(register: Register, index: u32): u32 {
    if (register == R.TLBGSTATUS || register == R.TLBSTATUS) return u32(now() < this.syncEnd);
    if (register != R.FSR) return this.get(register, index);
    const format = R.FORMAT.encode(this.isSet(R.VA64, index) ? FORMAT_AARCH64 : 0);
    return this.get(R.FSR, index) | format | R.STALLED.encode(this.stalledBanks >> index);
  }

  afterWrite(register: Register, index: u32, written: u32, _previous: u32): void {
    this.forgetRoutes();
    if (register == R.RESUME) {
      this.stalledBanks &= ~(1 << index);
      this.clients.resume(this.ticketOf(index), R.TERMINATE.isSetIn(written));
    } else if (register == R.TLBGSYNC || register == R.TLBSYNC) {
      this.syncEnd = this.stuckSync.take() ? NEVER : now() + SYNC_NS;
      if (this.syncEnd != NEVER) this.tlb.complete();
    } else if (register == R.SCTLR) {
      if (R.ENABLED.isSetIn(written) && !this.isSet(R.VA64, index)) {
        this.badConfiguration.report("context bank {0} is enabled for AArch32 tables; set CBA2R.VA64 first", index);
      }
    } else {
      this.invalidate(register, index, written);
    }
    this.clients.remapped();
  }

  update(): void {
    if (this.globalIrqs > 0) this.irqs[0].drive(this.isSet(R.GFIE) && this.isSet(R.GFSR));
    for (let bank: u32 = 0; bank < this.banks; bank++) {
      this.irqs[this.globalIrqs + bank].drive(this.isSet(R.CFIE, bank) && this.isSet(R.FSR, bank));
    }
  }

  switchTable(bank: u32, ttbr0: u64, contextId: u32): void {
    if (bank >= this.banks) return;
    this.set(R.TTBR0_LO, u32(ttbr0), bank);
    this.set(R.TTBR0_HI, u32(ttbr0 >> 32), bank);
    this.set(R.CONTEXTIDR, contextId, bank);
    this.forgetRoutes();
    this.tlb.invalidate(this.tagOf(bank), ~TAG_PRIVILEGED);
    this.tlb.complete();
  }

  protected route(request: DmaRequest): bool {
    const last = request.write ? this.lastWrite : this.lastRead;
    if (last.key == keyOf(request) && !this.stalledBanks && !explanation.active) return this.follow(last, request);
    explanation.register("sCR0", -1, this.get(R.CLIENTPD.register));
    if (this.isSet(R.CLIENTPD) || request.stream == NO_STREAM) return true;
    const group = this.groupOf(request.stream);
    if (group == CONFLICT) return this.refuseStream(request, R.MATCH_CONFLICT, "two SMRs match the stream");
    if (group == NO_MATCH) {
      return !this.isSet(R.USFCFG) || this.refuseStream(request, R.UNIDENTIFIED_STREAM, "no SMR matches the stream");
    }
    const route = this.get(R.S2CR, group);
    explanation.register("SMR", group, this.get(R.SMR, group));
    explanation.register("S2CR", group, route);
    const type = R.S2CR_TYPE.of(route);
    if (type == StreamType.Bypass) return true;
    if (type != StreamType.Translate) return this.refuseStream(request, R.INVALID_CONTEXT, "its S2CR says to fault");
    const bank = R.CBNDX.of(route);
    if (bank >= this.banks) return this.refuseStream(request, R.UNIMPLEMENTED_BANK, "its context bank does not exist");
    if (this.get(R.CBAR_TYPE, bank) > u32(BankType.Stage1)) {
      return this.refuseStream(request, R.INVALID_CONTEXT, "its CBAR asks for a fault or for nesting");
    }
    const privilege = R.PRIVCFG.of(route);
    return this.translateIn(
      bank,
      request,
      privilege < UNPRIVILEGED ? request.origin.privileged : privilege > UNPRIVILEGED,
    );
  }

  protected walk(bank: u32, root: u64, address: u64): Outcome {
    const shape = this.shape;
    const stage2 = this.isStage2(bank);
    const control = this.get(R.TCR, bank);
    this.level = 0;
    if (!(stage2 ? shape.ofStage2(control, address) : shape.ofStage1(control, this.get(R.PASIZE, bank), address))) {
      return Outcome.Unmapped;
    }
    const privileged = (this.found.tag & TAG_PRIVILEGED) != 0;
    let table = root;
    let denied: u8 = 0;
    let entry: u64 = 0;
    for (this.level = shape.firstLevel; ; this.level++) {
      if (table >> shape.outputBits) return Outcome.TooWide;
      entry = this.fetch(LEVEL_NAMES[this.level], table + shape.indexAt(this.level, address) * 8);
      if (this.memory.failed) return Outcome.WalkFailed;
      if (!(entry & Descriptor.VALID)) return Outcome.Unmapped;
      const isBlock = !(entry & Descriptor.TABLE_OR_PAGE);
      if (isBlock && !shape.allowsBlockAt(this.level)) return Outcome.Unmapped;
      if (isBlock || this.level == LAST_LEVEL) break;
      table = Descriptor.addressIn(entry, shape.granuleShift);
      if (stage2) continue;
      if (entry & Descriptor.TABLE_READ_ONLY) denied |= WRITE;
      if (entry & Descriptor.TABLE_PRIVILEGED && !privileged) denied |= READ | WRITE;
    }
    return this.takeLeaf(bank, entry, denied, privileged);
  }

  private takeLeaf(bank: u32, entry: u64, denied: u8, privileged: bool): Outcome {
    const found = this.found;
    found.shift = u8(this.shape.shiftAt(this.level));
    found.output = Descriptor.addressIn(entry, found.shift);
    if (found.output >> this.shape.outputBits) return Outcome.TooWide;
    if (!(entry & Descriptor.ACCESSED) && !this.isSet(R.AFFD, bank)) return Outcome.NotAccessed;
    if (this.isStage2(bank)) {
      found.access = (entry & Descriptor.S2_READ ? READ : 0) | (entry & Descriptor.S2_WRITE ? WRITE : 0);
    } else {
      if (privileged || entry & Descriptor.UNPRIVILEGED)
        found.access = entry & Descriptor.READ_ONLY ? READ : READ | WRITE;
      found.access = (found.access & ~denied) | (entry & Descriptor.NOT_GLOBAL ? 0 : GLOBAL);
    }
    return Outcome.Mapped;
  }

  private translateIn(bank: u32, request: DmaRequest, privileged: bool): bool {
    explanation.register("SCTLR", bank, this.get(R.SCTLR, bank));
    if (!this.isSet(R.ENABLED, bank)) return true;
    if ((this.stalledBanks >> bank) & 1 && !this.isSet(R.HUPCF, bank)) {
      explanation.fault("its context bank is stalled on an earlier fault");
      if (!request.quiet) request.origin.stallTicket = this.ticketOf(bank);
      return false;
    }
    const upper = (request.address & UPPER_HALF) != 0;
    const base = upper ? this.wide(R.TTBR1_LO, R.TTBR1_HI, bank) : this.wide(R.TTBR0_LO, R.TTBR0_HI, bank);
    explanation.register("TCR", bank, this.get(R.TCR, bank));
    explanation.register(upper ? "TTBR1" : "TTBR0", bank, base);
    const route = request.write ? this.lastWrite : this.lastRead;
    route.key = keyOf(request);
    route.bank = bank;
    route.tag = this.tagOf(bank) | (privileged ? TAG_PRIVILEGED : 0);
    route.root = Descriptor.addressIn(base, 3);
    return this.follow(route, request);
  }

  private follow(route: Route, request: DmaRequest): bool {
    const bank = route.bank;
    this.level = LAST_LEVEL;
    const outcome = this.lookUp(request, bank, route.tag, route.root, request.address & INPUT_MASK);
    if (outcome == Outcome.Mapped) return true;
    this.reportOutcome(request, outcome);
    if (!request.quiet) this.latchContextFault(bank, request, outcome);
    return false;
  }

  private forgetRoutes(): void {
    this.lastRead.key = this.lastWrite.key = -1;
  }

  private groupOf(stream: u32): i32 {
    let found = NO_MATCH;
    for (let group: u32 = 0; group < R.GROUPS; group++) {
      const smr = this.get(R.SMR, group);
      if (!R.SMR_VALID.isSetIn(smr) || R.SMR_ID.of(smr ^ stream) & ~R.SMR_MASK.of(smr)) continue;
      found = found == NO_MATCH ? group : CONFLICT;
    }
    return found;
  }

  private refuseStream(request: DmaRequest, cause: Field, reason: string): bool {
    this.reportFault(request, reason, false);
    if (request.quiet) return false;
    if (this.isSet(R.GFSR)) {
      this.set(R.GLOBAL_MULTI, 1);
      return false;
    }
    if (cause == R.MATCH_CONFLICT) this.conflict.report("stream {0:x} matches more than one SMR", request.stream);
    this.set(cause, 1);
    this.set(R.GLOBAL_WNR, u32(request.write));
    this.set(R.GLOBAL_STREAM, request.stream);
    this.set(R.GFAR, u32(request.address), 0);
    this.set(R.GFAR, u32(request.address >> 32), 1);
    this.update();
    return false;
  }

  private latchContextFault(bank: u32, request: DmaRequest, outcome: Outcome): void {
    if (this.isSet(R.FSR, bank)) {
      this.set(R.MULTI, 1, bank);
    } else {
      this.set(causeOf(outcome), 1, bank);
      this.set(R.FAR_LO, u32(request.address), bank);
      this.set(R.FAR_HI, u32(request.address >> 32), bank);
      this.set(R.PLVL, this.level, bank);
      this.set(R.WNR, u32(request.write), bank);
      this.set(R.PTWF, u32(outcome == Outcome.WalkFailed), bank);
      this.set(R.FAULT_STREAM, request.stream, bank);
    }
    if (this.isSet(R.STALLS, bank)) {
      this.stalledBanks |= 1 << bank;
      request.origin.stallTicket = this.ticketOf(bank);
    }
    this.update();
  }

  private invalidate(register: Register, bank: u32, written: u32): void {
    const tlb = this.tlb;
    const byAsid = register == R.TLBIVA || register == R.TLBIVAL;
    const anyAsid = register == R.TLBIVAA || register == R.TLBIVAAL;
    if (register == R.TLBIALLNSNH) {
      tlb.invalidate(0, 0);
    } else if (register == R.TLBIVMID) {
      tlb.invalidate(written << TAG_VMID_SHIFT, TAG_VMID);
    } else if (register == R.TLBIALL) {
      tlb.invalidate(this.tagOf(bank), TAG_VMID | TAG_STAGE_2);
    } else if (register == R.TLBIASID) {
      tlb.invalidate((this.tagOf(bank) & ~TAG_ASID) | (written & TAG_ASID), ~TAG_PRIVILEGED, 0, INPUT_MASK, true);
    } else if (byAsid || anyAsid || register == R.TLBIIPAS2 || register == R.TLBIIPAS2L) {
      const low = this.get(this.file.map.registerOf(register.slot - 1), bank);
      const address = (((u64(written) << 32) | low) << PAGE_SHIFT) & INPUT_MASK;
      // Linux lets the sign of an upper address spill into the ASID. Invalidating too much is always allowed.
      const mask = TAG_VMID | TAG_STAGE_2 | (byAsid && address < UPPER_HALF ? TAG_ASID : 0);
      tlb.invalidate((this.tagOf(bank) & ~TAG_ASID) | R.ASID0.of(written), mask, address, address);
    }
  }

  @inline private tagOf(bank: u32): u32 {
    const space = this.isStage2(bank) ? TAG_STAGE_2 : this.get(this.isSet(R.A1, bank) ? R.ASID1 : R.ASID0, bank);
    return space | (this.get(R.VMID, bank) << TAG_VMID_SHIFT);
  }

  @inline private isStage2(bank: u32): bool {
    return this.get(R.CBAR_TYPE, bank) == BankType.Stage2;
  }

  @inline private wide(low: Register, high: Register, bank: u32): u64 {
    return (u64(this.get(high, bank)) << 32) | this.get(low, bank);
  }
}

/** @inline */
function keyOf(request: DmaRequest): i64 {
  return i64(request.stream) | (i64(request.origin.privileged) << 32) | i64(request.address & UPPER_HALF);
}

function causeOf(outcome: Outcome): Field {
  if (outcome == Outcome.Unmapped) return R.TRANSLATION_FAULT;
  if (outcome == Outcome.Forbidden) return R.PERMISSION_FAULT;
  if (outcome == Outcome.NotAccessed) return R.ACCESS_FLAG_FAULT;
  return outcome == Outcome.TooWide ? R.ADDRESS_SIZE_FAULT : R.EXTERNAL_FAULT;
}
