import type { DeviceDefinition } from "../custom/definition.ts";
import { CustomDevice } from "../custom/instance.ts";
import { addDeviceNode, OWNER } from "../custom/node.ts";
import { invalid, Tables } from "../custom/table.ts";
import { TegrasimError } from "../errors.ts";
import { checkKeys } from "../machine/names.ts";
import type { Part } from "../parts/part.ts";
import type { Attachment } from "./attachment.ts";

// biome-ignore format: a table
const KEYS: (keyof DeviceDefinition)[] = [
  "name", "compatible", "node", "bus", "address", "size", "interrupt", "properties", "registers", "timers", "inputs",
  "state", "liveValue", "afterRead", "afterWrite", "onTimer", "onInput", "onReset", "update", "i2c", "spi",
];

function check(definition: DeviceDefinition, index: number, all: readonly DeviceDefinition[]): void {
  checkKeys("a device", definition, KEYS);
  const { name, i2c, spi } = definition;
  if (typeof name !== "string" || !/^[a-z][\w,.+-]{0,30}$/i.test(name)) {
    throw invalid(definition, "its name must suit a node: a letter, then up to 30 letters, digits and _,.+-");
  }
  if (all.findIndex((each) => each.name === name) < index) throw invalid(definition, "another has that name");
  if (i2c && spi) throw invalid(definition, "a part is on one bus; give either i2c or spi");
  if (i2c) checkKeys("i2c", i2c, ["start", "write", "read", "stop"]);
  if (spi) checkKeys("spi", spi, ["select", "transfer"]);
  checkState(definition, definition.state);
}

/** A snapshot would quietly make something else of any other value. */
function checkState(definition: DeviceDefinition, value: unknown, path = "state"): void {
  if (value === undefined || value === null || value instanceof Uint8Array || Number.isFinite(value)) return;
  if (typeof value === "string" || typeof value === "boolean") return;
  if (!Array.isArray(value) && Object.getPrototypeOf(value) !== Object.prototype) {
    throw invalid(definition, `a snapshot cannot hold ${path}; use finite numbers, strings, arrays, objects and bytes`);
  }
  for (const [key, inner] of Object.entries(value)) checkState(definition, inner, `${path}.${key}`);
}

export function prepareDevices(definitions: readonly DeviceDefinition[]): Attachment {
  definitions.forEach(check);
  const tables = definitions.map((definition) => new Tables(definition));
  const devices = new Map<DeviceDefinition, CustomDevice>();

  const parts = definitions.map(
    (definition, index): Part => ({
      compatible: [],
      claims: (node) => node.string(OWNER) === definition.name,
      model: "custom",
      config: (_node, { hardware }) => tables[index].config((text) => hardware.instance.pointer(text)),
      wire(block, node, board) {
        const bus = (definition.i2c && "i2c") ?? (definition.spi && "spi");
        if (bus && !(node.parent && board.blockOf(node.parent)?.find(`${bus}.bus`))) {
          throw invalid(definition, `${node.parent?.path} is not an ${bus.toUpperCase()} controller with a model`);
        }
        devices.set(definition, new CustomDevice(definition, tables[index], block));
      },
    }),
  );

  const addNodes: Attachment["addNodes"] = (tree) => {
    for (const [index, definition] of definitions.entries()) addDeviceNode(tree, definition, tables[index].bytes);
  };

  const connect: Attachment["connect"] = async (engine, saved) => {
    for (const name of Object.keys(saved?.devices ?? {})) {
      if (definitions.some((each) => each.name === name)) continue;
      throw new TegrasimError("bad-option", `the snapshot has the device "${name}"; give its definition again`);
    }
    for (const definition of definitions) {
      const device = devices.get(definition);
      const cause = saved ? "the snapshot does not have it" : "its node is disabled above, or is one of the chip's own";
      if (!device) throw invalid(definition, cause);
      device.throwFailure();
      engine.hook("drained", () => device.throwFailure());
    }
    engine.persist<Record<string, { state: unknown }>>("devices", {
      save() {
        for (const [definition, { state }] of devices) checkState(definition, state);
        return Object.fromEntries([...devices].map(([{ name }, { state }]) => [name, { state }]));
      },
      restore(states) {
        for (const [{ name }, device] of devices) device.state = states[name]?.state;
      },
    });
  };
  return { parts, addNodes, connect };
}
