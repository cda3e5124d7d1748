import { TegrasimError } from "../../errors.ts";
import type { Bus } from "../../machine/bus.ts";
import type { Device } from "../../machine/device.ts";

const SECURITY = "SID_STREAMID_SECURITY_CONFIG";

/** The stream IDs that a Tegra186 or Tegra194 memory controller gives its clients, for the SMMU behind it. */
export class StreamIds {
  /** A client with this ID bypasses the SMMU. */
  static readonly PASSTHROUGH = 0x7f;
  readonly #mc: Device;

  constructor(bus: Bus, name: string) {
    this.#mc = bus.device(name);
  }

  assign(client: number, streamId: number): void {
    const { OVERRIDE, WRITE_ACCESS_DISABLED } = this.#mc.fields(SECURITY, client);
    if (!OVERRIDE) {
      if (WRITE_ACCESS_DISABLED) throw new TegrasimError("device", `client ${client} is locked without an override`);
      this.#mc.modify(SECURITY, { OVERRIDE: true }, client);
    }
    this.#mc.write("SID_STREAMID_OVERRIDE_CONFIG", { STREAM_ID: streamId }, client);
  }
}
