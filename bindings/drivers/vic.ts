import { VIC_CLASS, VIC as VIC_NAME } from "../chips/tegra210/graphics.ts";
import type { Bus } from "../machine/bus.ts";
import { bootFalcon } from "./falcon.ts";
import { type ChannelOptions, type Host1x, type Host1xChannel, Host1xJob } from "./host1x/channel.ts";
import type { Fence } from "./host1x/fence.ts";
import { type EngineClass, FALCON_METHOD } from "./host1x/firewall.ts";
import type { Word } from "./host1x/push-buffer.ts";
import { bringUp } from "./power.ts";
import type { DmaBuffer, Domain } from "./smmu.ts";
import type { Surface } from "./surface.ts";
import { CONFIG_BYTES, type Composition, encodeConfig } from "./vic-config.ts";

const SET_APPLICATION_ID = 0x200;
const EXECUTE = 0x300;
const SET_SLOT_SURFACES = 0x400;
const SLOT_STRIDE = 0x60;
const SET_CONTROL_PARAMS = 0x704;
const SET_CONFIG_STRUCT_OFFSET = 0x708;
const SET_FCE_UCODE_SIZE = 0x71c;
const SET_OUTPUT_SURFACE = 0x720;
const ADDRESS_SHIFT = 8;

export const VIC: EngineClass = {
  name: "VIC",
  classes: [VIC_CLASS],
  isAddressMethod: (method) =>
    method >= SET_SLOT_SURFACES && ![SET_CONTROL_PARAMS, SET_FCE_UCODE_SIZE].includes(method),
};

export interface VicOptions extends ChannelOptions {
  /** A file such as vic04_ucode.bin. None is needed. */
  firmware?: Uint8Array;
}

/** The Video Image Compositor. */
export class Vic {
  readonly channel: Host1xChannel;
  readonly #domain: Domain;
  /** Each composition's structure has to last until it is done. */
  readonly #configs: { buffer: DmaBuffer; fence: Fence }[] = [];

  /** Powers it, and boots its Falcon. */
  static async open(bus: Bus, host1x: Host1x, options: VicOptions = {}): Promise<Vic> {
    host1x.domain.attach("VIC");
    await bootFalcon(await bringUp(bus, VIC_NAME), host1x.domain, options.firmware);
    return new Vic(host1x, options);
  }

  private constructor(host1x: Host1x, options: ChannelOptions) {
    this.channel = host1x.openChannel(VIC, options);
    this.#domain = host1x.domain;
  }

  /** Blends layers over a background into `target`, once the fences of `after` are signalled. */
  async compose(target: Surface, composition: Composition & { after?: Fence[] }): Promise<Fence> {
    const config = encodeConfig(target, composition);
    const finished = this.#configs[0]?.fence.signalled ? this.#configs.shift() : undefined;
    const buffer = finished?.buffer ?? this.#domain.allocate(CONFIG_BYTES, "read");
    buffer.bytes.set(config);

    const job = new Host1xJob().after(...(composition.after ?? []));
    const call = (method: number, value: Word): void => {
      job.commands.write(FALCON_METHOD, method / 4, value);
    };
    const setSurface = (method: number, { buffer, format, chromaOffset }: Surface): void => {
      call(method, { buffer, shift: ADDRESS_SHIFT });
      if (format === "NV12") call(method + 4, { buffer, offset: chromaOffset, shift: ADDRESS_SHIFT });
    };
    call(SET_APPLICATION_ID, 1);
    call(SET_CONTROL_PARAMS, (CONFIG_BYTES / 16) << 16);
    call(SET_CONFIG_STRUCT_OFFSET, { buffer, shift: ADDRESS_SHIFT });
    setSurface(SET_OUTPUT_SURFACE, target);
    composition.layers?.forEach((layer, slot) => {
      setSurface(SET_SLOT_SURFACES + slot * SLOT_STRIDE, layer.surface);
    });
    call(EXECUTE, 0);
    try {
      const fence = await this.channel.submit(job);
      this.#configs.push({ buffer, fence });
      return fence;
    } catch (error) {
      buffer.free();
      throw error;
    }
  }
}
