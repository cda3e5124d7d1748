import { TegrasimError } from "../../errors.ts";
import type { Bus } from "../../machine/bus.ts";
import type { Device } from "../../machine/device.ts";
import type { Machine } from "../../machine/machine.ts";
import type { WaitOptions } from "../../machine/wait.ts";
import { ArmSmmu, type ArmSpace } from "../iommu/arm-smmu.ts";
import { GpuBuffer } from "./buffer.ts";
import { GpuCommands, PM4 } from "./commands.ts";
import { Gmu } from "./gmu.ts";
import { makeZapImage, SecureWorld } from "./secure-world.ts";

const STREAM = { gpu: 0, gmu: 5 };
const POWER_ON = 7;
const RING_WORDS = 1024;
const JOB_WORDS = 0x4000;
const HANG_CYCLES = 0xffff;
/** The bits of RBBM_INT_0_STATUS. */
const FENCE = 1 << 20;
const FAILURES = { "a bad packet or register": 1 << 9, "a hang": 1 << 23, "a write in secure mode": 1 << 24 };
const INTERRUPTS = Object.values(FAILURES).reduce((all, bit) => all | bit, FENCE);
/** The 64 registers from CP_RB_BASE on, against reads and writes, in each generation's format. */
const PROTECT_RING = {
  a5xx: { BASE_ADDR: 0x800, MASK_LEN: 6, TRAP_READ: true, TRAP_WRITE: true },
  a6xx: { BASE_ADDR: 0x800, MASK_LEN: 63, READ: true },
};

export interface AdrenoOptions {
  /** A zap shader in one file, such as a630_zap.mbn. By default, a generated one. */
  zapShader?: Uint8Array;
  /** Leaves the GPU in secure mode, until `leaveSecureMode`. */
  secure?: boolean;
  /** Whether an IOMMU fault holds the GPU until `space.resume`. */
  stall?: boolean;
}

async function switchPower(domain: Device, on: boolean): Promise<void> {
  domain.write("CONFIGURATION", on ? POWER_ON : 0);
  await domain.poll("STATUS", on ? POWER_ON : 0);
}

/** The GPU of `lab-a5xx`, `lab-a5xx-unprotected` or `lab-a6xx`. It runs one job at a time. */
export class Adreno {
  readonly device: Device;
  readonly smmu: ArmSmmu;
  readonly space: ArmSpace;
  readonly secureWorld: SecureWorld;
  /** Only an A6xx has one. */
  readonly gmu: Gmu | undefined;
  readonly #bus: Bus;
  readonly #domain: Device;
  readonly #options: AdrenoOptions;
  readonly #isProtected: boolean;
  readonly #microcode: GpuBuffer;
  readonly #ring: GpuBuffer;
  readonly #job: GpuBuffer;
  readonly #fence: GpuBuffer;
  #hasZapShader = false;
  #jobs = 0;

  /** It takes the machine, and not just its bus, for the way into the secure world. */
  static async open(machine: Machine, options: AdrenoOptions = {}): Promise<Adreno> {
    await switchPower(machine.bus.device("pd_adreno_smmu"), true);
    const gpu = new Adreno(machine, options);
    await gpu.resume();
    return gpu;
  }

  private constructor(machine: Machine, options: AdrenoOptions) {
    const { bus } = machine;
    this.#bus = bus;
    this.#options = options;
    this.#domain = bus.device("pd_gpu");
    this.device = bus.device("adreno");
    this.#isProtected = Boolean(machine.inputs.get(`${this.device.name}:protection`));
    this.secureWorld = new SecureWorld(bus, machine.channel("scm:calls"));
    this.smmu = new ArmSmmu(bus, "adreno_smmu");
    this.space = this.smmu.createSpace([STREAM.gpu], { stall: options.stall });
    if (this.device.model === "adreno-a6xx") this.gmu = new Gmu(bus, this.smmu.createSpace([STREAM.gmu]));
    // Microcode is loaded but not executed, so anything but zeros does.
    this.#microcode = this.allocate(2);
    this.#microcode.words.fill(1);
    this.#ring = this.allocate(RING_WORDS);
    this.#job = this.allocate(JOB_WORDS);
    this.#fence = this.allocate(1);
  }

  allocate(words: number): GpuBuffer {
    return new GpuBuffer(this.#bus, this.space, words);
  }

  /** The number by which packets name a register. */
  register(name: string, index?: number): number {
    return (this.device.address(name, index) - this.device.address()) / 4;
  }

  /** Runs a job from an indirect buffer, and waits for its fence. */
  async run({ words }: GpuCommands, options?: WaitOptions): Promise<void> {
    if (words.length > JOB_WORDS)
      throw new TegrasimError("too-large", `a job has up to ${JOB_WORDS} words; call the rest`);
    this.#job.words.set(words);
    this.push(new GpuCommands().call(this.#job.address, words.length).fence(this.#fence.address, ++this.#jobs));
    do {
      await this.device.interrupt().wait(options);
      const status = this.device.read("RBBM_INT_0_STATUS");
      this.device.write("RBBM_INT_CLEAR_CMD", status);
      const [failure] = Object.entries(FAILURES).find(([, bit]) => status & bit) ?? [];
      if (failure) throw new TegrasimError("device", `${this.device.name} reports ${failure}; call recover()`);
    } while (this.#fence.words[0] !== this.#jobs);
  }

  /** Adds packets to the ring itself, where privileged ones may stand, and does not wait. */
  push({ words }: GpuCommands): void {
    const start = this.device.read("CP_RB_WPTR");
    const used = (start - this.device.read("CP_RB_RPTR") + RING_WORDS) % RING_WORDS;
    if (used + words.length >= RING_WORDS)
      throw new TegrasimError("device", "the ring is full; wait, or call recover()");
    const ring = this.#ring.words;
    words.forEach((word, index) => {
      ring[(start + index) % RING_WORDS] = word;
    });
    this.device.write("CP_RB_WPTR", (start + words.length) % RING_WORDS);
  }

  async idle(): Promise<void> {
    await this.device.poll("RBBM_STATUS", 0, { within: "10ms" });
  }

  async leaveSecureMode(): Promise<void> {
    if (!this.#isProtected) return this.device.write("RBBM_SECVID_TRUST_CNTL", 0);
    if (!this.#hasZapShader) await this.secureWorld.loadZapShader(this.#options.zapShader ?? (await makeZapImage()));
    else if (!this.gmu) await this.secureWorld.resumeZapShader();
    this.#hasZapShader = true;
    this.push(new GpuCommands().packet(PM4.SET_SECURE_MODE, 0));
    await this.idle();
  }

  async suspend(): Promise<void> {
    await this.idle();
    await this.gmu?.slumber();
    await switchPower(this.#domain, false);
  }

  async resume(): Promise<void> {
    await switchPower(this.#domain, true);
    await this.gmu?.boot();
    await this.#startCommandProcessor();
    if (!this.#options.secure) await this.leaveSecureMode();
  }

  /** Starts afresh after a hang of the GPU or the GMU. Buffers stay. */
  async recover(): Promise<void> {
    await switchPower(this.#domain, false);
    await this.resume();
  }

  async #startCommandProcessor(): Promise<void> {
    const { device, gmu } = this;
    device.write("RBBM_INTERFACE_HANG_INT_CNTL", { ENABLE: true, CYCLES: HANG_CYCLES });
    device.write("RBBM_INT_0_MASK", INTERRUPTS);
    device.write("CP_PROTECT", gmu ? PROTECT_RING.a6xx : PROTECT_RING.a5xx, 0);
    device.write("CP_PROTECT_CNTL", { ACCESS_PROT_EN: true });
    device.write("CP_RB_BASE", this.#ring.address);
    device.write("CP_RB_CNTL", { BUFSZ: Math.log2(RING_WORDS / 2), NO_UPDATE: true });
    for (const engine of gmu ? ["SQE"] : ["PFP", "ME"])
      device.write(`CP_${engine}_INSTR_BASE`, this.#microcode.address);
    if (gmu) device.write("CP_SQE_CNTL", { ENABLE: true });
    else device.write("CP_PFP_ME_CNTL", 0);
    this.push(new GpuCommands().packet(PM4.ME_INIT, 0));
    await this.idle();
  }
}
