import { Adma } from "../devices/tegra/audio/adma";
import { Admaif } from "../devices/tegra/audio/admaif";
import { Crossbar } from "../devices/tegra/audio/crossbar";
import { I2s } from "../devices/tegra/audio/i2s";
import { ADX, AMX, AudioProcessor, DMIC, MIXER, MVC, OPE, SFC } from "../devices/tegra/audio/processors";
import { Csi } from "../devices/tegra/camera/csi";
import { Vi } from "../devices/tegra/camera/vi";
import { Device } from "../machine/device";
import { Model } from "./model";

export const MEDIA: Model[] = [
  new Model("tegra210-adma", (): Device => new Adma()),
  new Model("tegra210-admaif", (): Device => new Admaif()),
  new Model("tegra210-ahub", (): Device => new Crossbar()),
  new Model("tegra210-i2s", (): Device => new I2s()),
  new Model("tegra210-dmic", (): Device => new AudioProcessor(DMIC)),
  new Model("tegra210-sfc", (): Device => new AudioProcessor(SFC)),
  new Model("tegra210-mvc", (): Device => new AudioProcessor(MVC)),
  new Model("tegra210-amx", (): Device => new AudioProcessor(AMX)),
  new Model("tegra210-adx", (): Device => new AudioProcessor(ADX)),
  new Model("tegra210-amixer", (): Device => new AudioProcessor(MIXER)),
  new Model("tegra210-ope", (): Device => new AudioProcessor(OPE)),
  new Model("tegra210-vi", (): Device => new Vi()),
  new Model("tegra210-csi", (): Device => new Csi()),
];
