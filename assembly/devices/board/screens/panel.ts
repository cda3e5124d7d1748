import { config } from "../../../machine/config";
import { VideoMode } from "../../../machine/video";
import { WireIn } from "../../../machine/wire";
import { Screen } from "./screen";

/** A panel with no scaler: it shows only its own size, where the board says what that is. */
export class Panel extends Screen {
  private readonly nativeWidth: u32 = config.u32("width");
  private readonly nativeHeight: u32 = config.u32("height");
  private readonly enable: WireIn = this.wireIn("enable", true);

  shows(mode: VideoMode): bool {
    const fits = this.nativeWidth == 0 || (mode.width == this.nativeWidth && mode.height == this.nativeHeight);
    return fits && this.enable.high;
  }
}
