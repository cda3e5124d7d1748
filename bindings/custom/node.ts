// Puts a custom device in the tree.
import type { DeviceTree, PropertyValue, TreeNode } from "../devicetree/index.ts";
import { alignUp } from "../images/bytes.ts";
import { addOn, interruptProperties } from "../loader/add-ons.ts";
import type { DeviceDefinition, NodeProperty } from "./definition.ts";
import { invalid } from "./table.ts";

/** Names the definition that a node belongs to, so that a snapshot's tree finds it again. */
export const OWNER = "tegrasim,device";

const PAGE_BYTES = 0x1000;
const MAX_I2C_ADDRESS = 0x7f;
const DEFAULT_SPI_HZ = 10_000_000;

export function addDeviceNode(tree: DeviceTree, definition: DeviceDefinition, registerBytes: number): void {
  const { name, compatible, node, bus, address, size, interrupt = false, i2c, spi } = definition;
  const find = (reference: string): TreeNode => {
    const found = tree.find(reference);
    if (!found) throw invalid(definition, `${tree.name} has no node "${reference}"; give a label, an alias or a path`);
    return found;
  };
  const resolve = (value: NodeProperty): PropertyValue =>
    Array.isArray(value)
      ? (value.map((cell) => (typeof cell === "string" && cell[0] === "&" ? find(cell.slice(1)) : cell)) as string[])
      : (value as PropertyValue);
  const given = Object.entries(definition.properties ?? {}).map(([key, value]) => [key, resolve(value)]);
  const properties = { ...(compatible && { compatible }), ...Object.fromEntries(given), [OWNER]: name };

  if (node !== undefined) {
    const adopted = find(node).set("status", "okay");
    for (const [key, value] of Object.entries(properties)) adopted.set(key, value as PropertyValue);
    return;
  }
  if (!compatible?.length) throw invalid(definition, 'it needs a compatible, such as "vendor,part", or a node');
  for (const [what, value] of Object.entries({ address, size })) {
    if (value !== undefined && !(Number.isSafeInteger(value) && value >= 0)) {
      throw invalid(definition, `${what} cannot be ${value}; give a whole number`);
    }
  }
  if (!i2c && !spi) {
    if (bus !== undefined) throw invalid(definition, "a part on a bus needs i2c or spi callbacks");
    addOn(tree, { name, address, size: size || alignUp(registerBytes || 1, PAGE_BYTES), interrupt, properties });
    return;
  }
  if (bus === undefined || address === undefined || address > MAX_I2C_ADDRESS) {
    throw invalid(definition, "a part needs a bus, and a 7-bit address or a chip select on it");
  }
  const controller = find(bus).set("status", "okay").set("#address-cells", 1).set("#size-cells", 0);
  const rival = controller.children.find((child) => child.enabled && child.cell("reg") === address);
  if (rival) throw invalid(definition, `${rival.path} has that address; choose another, or give that path as node`);
  controller.add(`${name}@${address.toString(16)}`, {
    reg: address,
    status: "okay",
    ...(spi && { "spi-max-frequency": DEFAULT_SPI_HZ }),
    ...interruptProperties(tree, name, interrupt),
    ...properties,
  });
}
