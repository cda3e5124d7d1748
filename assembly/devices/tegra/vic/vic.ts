import { text } from "../../../machine/trace";
import { FalconEngine, falconRegisters } from "../engine/falcon";
import { Compositor } from "./compositor";
import { CONFIG_BYTES, field, Output, Part, SLOT_BYTES, SLOT_COUNT, Slot } from "./config";
import { missingFeatureOf } from "./layer";
import { ADDRESS_SHIFT } from "./stages";

const registers = falconRegisters.extend("vic");
registers.add("MISC_PRI_VIC_CG", 0x16d0).noEffect();

const enum Method {
  Nop = 0x100,
  SetApplicationId = 0x200,
  Execute = 0x300,
  SetSurface0Slot0LumaOffset = 0x400,
  SetControlParams = 0x704,
  SetConfigStructOffset = 0x708,
  SetOutputSurfaceLumaOffset = 0x720,
  /** The first past those that only set an address or a parameter. */
  End = 0x800,
}
/** SET_CONTROL_PARAMS has the configuration's size in its upper half, in units of 16 bytes. */
const CONFIG_SIZE_SHIFT: u32 = 16;

/** The Video Image Compositor, version 4.0: it blends up to eight surfaces into one. */
export class Vic extends FalconEngine {
  private readonly compositor: Compositor = new Compositor(this.dma);
  /** The last value of each method. */
  @saved private readonly methods: StaticArray<u32> = new StaticArray<u32>(Method.End / 4);
  /** The configuration, as EXECUTE fetched it. */
  @saved private readonly config: StaticArray<u8> = new StaticArray<u8>(CONFIG_BYTES);

  constructor() {
    super(registers);
  }

  protected onMethod(method: u32, value: u32): void {
    const stores = method >= u32(Method.SetSurface0Slot0LumaOffset) && method < u32(Method.End);
    if (method == Method.Execute) this.execute();
    else if (stores || method == Method.SetApplicationId) this.methods[method / 4] = value;
    else if (method != Method.Nop) this.unimplemented("method {0:x} has no model", method);
  }

  protected draw(first: u32, count: u32): void {
    if (!this.setUp()) this.compositor.draw(first, count);
  }

  private setUp(): string | null {
    const methods = changetype<usize>(this.methods);
    return this.compositor.setUp(
      changetype<usize>(this.config),
      methods + Method.SetSurface0Slot0LumaOffset,
      methods + Method.SetOutputSurfaceLumaOffset,
    );
  }

  private execute(): void {
    const compositor = this.compositor;
    if (!this.fetchConfig()) {
      this.signalError();
      return;
    }
    const problem = this.setUp();
    if (problem) {
      const message = compositor.culprit == SLOT_COUNT ? "the output {0:s}" : "slot {1} {0:s}";
      this.badConfiguration.report(message, text(problem), compositor.culprit);
      this.signalError();
      return;
    }
    this.noteMissingFeatures();
    const columns = compositor.columns;
    const rows = compositor.rows;
    this.trace("operation", "composes {0}x{1} at {2},{3}", columns.length, rows.length, columns.first, rows.first);
    this.start(rows.length, compositor.cost);
  }

  private fetchConfig(): bool {
    const bytes = (this.methods[Method.SetControlParams / 4] >> CONFIG_SIZE_SHIFT) * 16;
    if (bytes != CONFIG_BYTES) {
      this.badConfiguration.report("SET_CONTROL_PARAMS gives {0} bytes of configuration, not {1}", bytes, CONFIG_BYTES);
      return false;
    }
    const address = u64(this.methods[Method.SetConfigStructOffset / 4]) << ADDRESS_SHIFT;
    return this.dma.read(address, changetype<usize>(this.config), CONFIG_BYTES);
  }

  private noteMissingFeatures(): void {
    const config = changetype<usize>(this.config);
    if (field(config + Part.Output, Output.RegammaMode)) this.unimplemented("the output's gamma has no model");
    for (let slot: u32 = 0; slot < SLOT_COUNT; slot++) {
      const part = config + Part.FirstSlot + slot * SLOT_BYTES;
      const missing = field(part, Slot.Enable) ? missingFeatureOf(part) : null;
      if (missing) this.unimplemented("slot {1} asks for {0:s}, which has no model", text(missing), slot);
    }
  }
}
