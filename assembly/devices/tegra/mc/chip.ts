import { Field, Register, RegisterMap } from "../../../machine/registers";
import { common } from "./registers";

export const NONE: i32 = -1;

/** The memory clients of one engine. They share an address space and a hot reset. */
export class ClientGroup {
  asid: Field | null = null;
  translates: Field | null = null;

  constructor(
    readonly name: string,
    /** The client IDs that a fault names. An ID is also the client's bit among the translation enables. */
    readonly reader: u32,
    readonly writer: u32,
    /** Its bit among the hot resets, counted across their registers, or `NONE`. */
    readonly resetBit: i32,
  ) {}
}

/** What one generation's memory controller has. */
export class McChip {
  readonly registers: RegisterMap;
  /** By the number that device trees use, which is the stream of a client's DMA port. */
  readonly groups: ClientGroup[] = [];
  /** Each list has one register for 32 clients or groups. */
  readonly translationEnables: Register[] = [];
  readonly resetControls: Register[] = [];
  readonly resetStatuses: Register[] = [];

  constructor(
    name: string,
    readonly addressBits: u32,
    /** The size of a line of the page-table cache. */
    readonly atomBytes: u32,
    readonly asidCount: u32,
    readonly tlbLines: u32,
  ) {
    this.registers = common.extend(name);
  }

  /** Adds the next group. One that the SMMU never translates has no ASID register: offset 0. */
  group(name: string, asidOffset: u32, reader: u32, writer: u32, resetBit: i32): void {
    const group = new ClientGroup(name, reader, writer, resetBit);
    this.groups.push(group);
    if (!asidOffset) return;
    const register = this.registers.add(`SMMU_${name}_ASID`, asidOffset);
    group.asid = register.field("ASID", 6, 0);
    group.translates = register.bit("SMMU_ENABLE", 31);
  }

  translationEnable(offset: u32): void {
    const name = numbered("SMMU_TRANSLATION_ENABLE", this.translationEnables.length);
    this.translationEnables.push(this.registers.add(name, offset).resetTo(0xffffffff));
  }

  hotReset(controlOffset: u32, statusOffset: u32): void {
    const bank = this.resetControls.length;
    this.resetControls.push(this.registers.add(numbered("CLIENT_HOTRESET_CTRL", bank), controlOffset));
    this.resetStatuses.push(this.registers.add(numbered("CLIENT_HOTRESET_STATUS", bank), statusOffset).readOnly());
  }

  /** Consecutive registers that tune arbitration. */
  tuning(name: string, offset: u32, count: u32 = 1): void {
    this.registers.array(name, offset, count, 4).noEffect();
  }
}

function numbered(name: string, digit: i32): string {
  return `${name}_${"0123456789".charAt(digit)}`;
}
