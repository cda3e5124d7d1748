import type { TreeNode } from "../devicetree/index.ts";
import { activeLowPins, connectGpio, connectSupply, GPIO_CONTROLLER } from "./gpio.ts";
import type { Part } from "./part.ts";

const isOnAtBoot = (regulator: TreeNode | undefined): boolean =>
  regulator !== undefined && (regulator.has("regulator-always-on") || regulator.has("regulator-boot-on"));

const fixedRegulator: Part = {
  compatible: ["regulator-fixed"],
  model: "fixed-regulator",
  provides: { supply: (block) => block.member("output") },
  wire(block, node, board) {
    // A power sequencer or a pull-up holds such a rail on before any driver does.
    if (node.has("regulator-always-on")) return;
    connectSupply(board, node, "vin-supply", block.member("power"));
    for (const property of ["gpio", "gpios"]) connectGpio(board, node, property, block.member("enable"));
  },
};

const keysOf = (node: TreeNode): TreeNode[] => node.children.filter((key) => key.enabled && key.has("gpios"));

/** "key.volume-up" for the label "Volume Up". */
function keyName(key: TreeNode): string {
  const words = (key.string("label") ?? key.name).toLowerCase().match(/[a-z0-9]+/g) ?? [];
  return `key.${words.join("-")}`;
}

const keys: Part = {
  compatible: ["gpio-keys", "gpio-keys-polled"],
  model: "gpio-keys",
  config: (node) => ({ names: keysOf(node).flatMap((key) => [...`${keyName(key)}\0`].map((c) => c.charCodeAt(0))) }),
  wire(block, node, board) {
    for (const [index, key] of keysOf(node).entries()) connectGpio(board, key, "gpios", block.member("pressed", index));
  },
};

const PMIC_RAILS = "sd0 sd1 sd2 sd3 ldo0 ldo1 ldo2 ldo3 ldo4 ldo5 ldo6 ldo7 ldo8".split(" ");
const PMIC_RTC_ADDRESS = 0x68;

const pmic: Part = {
  compatible: ["maxim,max77620"],
  model: "max77620",
  config(node, { tree }) {
    const rails = PMIC_RAILS.map((name) => node.child("regulators")?.child(name));
    return {
      microvolts: rails.map((rail) => rail?.cell("regulator-min-microvolt") ?? 0),
      railsOn: rails.reduce((mask, rail, index) => mask | (Number(isOnAtBoot(rail)) << index), 0),
      activeLow: activeLowPins(tree, node),
    };
  },
  provides: {
    gpio: GPIO_CONTROLLER.gpio,
    supply: (block, _cells, { name }) => block.find("rails", PMIC_RAILS.indexOf(name)),
  },
  wire(block, node, board) {
    const rtc = board.hardware.add(`${block.name}/rtc`, "max77620-rtc");
    rtc.member("irq").connect(block.member("rtc"));
    if (node.parent) board.blockOf(node.parent)?.find("i2c.bus")?.connect(rtc.member("i2c"), PMIC_RTC_ADDRESS);
  },
};

const expander: Part = {
  compatible: ["ti,tca9539", "ti,tca9535", "ti,tca6416", "nxp,pca9535", "nxp,pca9539", "nxp,pca9555"],
  model: "pca953x",
  config: (node, { tree }) => ({ activeLow: activeLowPins(tree, node) }),
  provides: GPIO_CONTROLLER,
  wire(block, node, board) {
    connectSupply(board, node, "vcc-supply", block.member("power"));
    connectGpio(board, node, "reset-gpios", block.member("reset"));
  },
};

/** The page of each 24C part, by its capacity in kilobits. */
const EEPROM_PAGES = { 1: 8, 2: 8, 4: 16, 8: 16, 16: 16, 32: 32, 64: 32, 128: 64, 256: 64, 512: 128, 1024: 256 };

function eeprom(kilobits: number, pageBytes: number): Part {
  const bytes = kilobits * 128;
  const addressBytes = kilobits > 16 ? 2 : 1;
  return {
    compatible: [`atmel,24c${String(kilobits).padStart(2, "0")}`],
    model: "at24",
    config: () => ({ bytes, pageBytes, addressBytes }),
    wire(block, node, board) {
      connectSupply(board, node, "vcc-supply", block.member("power"));
      connectGpio(board, node, "wp-gpios", block.member("writeProtect"));
      const bus = node.parent && board.blockOf(node.parent)?.find("i2c.bus");
      for (let extra = 1; extra < bytes / 256 ** addressBytes; extra++) {
        bus?.connect(block.member("i2c"), (node.cell("reg") ?? 0) + extra);
      }
    },
  };
}

/** A plain "jedec,spi-nor" is 4 MiB, as on the Jetson Nano. */
const FLASH_MIB = {
  "winbond,w25q16dw": 2,
  "winbond,w25q32dw": 4,
  "winbond,w25q64dw": 8,
  "winbond,w25q128fw": 16,
  "jedec,spi-nor": 4,
};

const flash = (compatible: string, mib: number): Part => ({
  compatible: [compatible],
  model: "spi-nor",
  config: () => ({ bytes: mib << 20 }),
});

const laterQspi: Part = {
  compatible: ["nvidia,tegra186-qspi", "nvidia,tegra194-qspi"],
  model: "tegra186-qspi",
  wire(block, node, board) {
    for (const { node: controller, args, name } of board.tree.references(node, "dmas", "#dma-cells")) {
      board
        .blockOf(controller)
        ?.find(`requests.${name}`, args[0])
        ?.connect(block.member(`request.${name}`));
    }
  },
};

export const IO: Part[] = [
  fixedRegulator,
  keys,
  pmic,
  expander,
  laterQspi,
  ...Object.entries(FLASH_MIB).map(([compatible, mib]) => flash(compatible, mib)),
  ...Object.entries(EEPROM_PAGES).map(([kilobits, pageBytes]) => eeprom(Number(kilobits), pageBytes)),
];
