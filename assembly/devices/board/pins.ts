import { config } from "../../machine/config";
import { Device } from "../../machine/device";
import { WireIn, WireOut } from "../../machine/wire";

export const PINS_PER_PORT: u32 = 8;

/**
 * The pins of a GPIO controller, in ports of eight. Their wires are high while a signal is asserted. The board says
 * which pins are active low, and those are inverted here, so they idle high.
 */
export class Pins {
  private readonly inputs: WireIn[];
  private readonly outputs: WireOut[];
  private readonly activeLow: StaticArray<u8>;

  constructor(device: Device, ports: u32) {
    this.inputs = device.wiresIn("inputs", ports * PINS_PER_PORT);
    this.outputs = device.wiresOut("outputs", ports * PINS_PER_PORT);
    this.activeLow = new StaticArray<u8>(ports);
    const pins = config.list<u32>("activeLow");
    for (let i = 0; i < pins.length; i++) {
      const port = pins[i] / PINS_PER_PORT;
      if (port < ports) this.activeLow[port] |= u8(u32(1) << (pins[i] % PINS_PER_PORT));
    }
  }

  has(wire: WireIn): bool {
    return wire.index < u32(this.inputs.length) && this.inputs[wire.index] == wire;
  }

  /** Drives the pins of a port that are in `driven`, lets the board drive the rest, and returns the levels of all. */
  settle(port: u32, driven: u32, values: u32): u32 {
    const first = port * PINS_PER_PORT;
    const activeLow = u32(this.activeLow[port]);
    for (let pin: u32 = 0; pin < PINS_PER_PORT; pin++) {
      this.outputs[first + pin].drive((((driven & (values ^ activeLow)) >> pin) & 1) != 0);
    }
    let asserted: u32 = 0;
    for (let pin: u32 = 0; pin < PINS_PER_PORT; pin++) asserted |= u32(this.inputs[first + pin].high) << pin;
    return ((driven & values) | (~driven & (asserted ^ activeLow))) & 0xff;
  }
}
