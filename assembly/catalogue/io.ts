import { At24 } from "../devices/board/at24";
import { FixedRegulator } from "../devices/board/fixed-regulator";
import { Keys } from "../devices/board/keys";
import { Max77620 } from "../devices/board/max77620";
import { Max77620Rtc } from "../devices/board/max77620-rtc";
import { Pca953x } from "../devices/board/pca953x";
import { SpiNor } from "../devices/board/spi-nor/index";
import { ApbDma } from "../devices/tegra/apb-dma";
import { Gpio } from "../devices/tegra/gpio";
import { I2c } from "../devices/tegra/i2c";
import { Pinmux } from "../devices/tegra/pinmux";
import { Qspi } from "../devices/tegra/qspi/index";
import { Rtc } from "../devices/tegra/rtc";
import { Uart } from "../devices/tegra/uart";
import { Device } from "../machine/device";
import { Model } from "./model";

export const IO: Model[] = [
  new Model("tegra-uart", (): Device => new Uart()),
  new Model("tegra-gpio", (): Device => new Gpio()),
  new Model("tegra-pinmux", (): Device => new Pinmux()),
  new Model("tegra-apb-dma", (): Device => new ApbDma()),
  new Model("tegra-i2c", (): Device => new I2c(false)),
  new Model("tegra-i2c-vi", (): Device => new I2c(true)),
  new Model("tegra210-qspi", (): Device => new Qspi(false)),
  new Model("tegra186-qspi", (): Device => new Qspi(true)),
  new Model("spi-nor", (): Device => new SpiNor()),
  new Model("tegra-rtc", (): Device => new Rtc()),
  new Model("max77620", (): Device => new Max77620()),
  new Model("max77620-rtc", (): Device => new Max77620Rtc()),
  new Model("at24", (): Device => new At24()),
  new Model("pca953x", (): Device => new Pca953x()),
  new Model("gpio-keys", (): Device => new Keys()),
  new Model("fixed-regulator", (): Device => new FixedRegulator()),
];
