import { config } from "../../machine/config";
import { Device } from "../../machine/device";
import { WireOut } from "../../machine/wire";
import { Input } from "../../machine/world";

/** Buttons, each on a pin. */
export class Keys extends Device {
  private readonly keys: Input[] = [];
  private readonly pressed: WireOut[] = [];

  constructor() {
    super();
    // The names of the inputs, in UTF-16, each followed by a zero.
    const names = config.list<u16>("names");
    for (let start = 0, end = names.indexOf(0); end >= 0; start = end + 1, end = names.indexOf(0, start)) {
      const name = String.UTF16.decodeUnsafe(changetype<usize>(names) + 2 * start, 2 * (end - start));
      this.pressed.push(this.add("pressed", new WireOut(), this.keys.length));
      this.keys.push(this.switchInput(name, "Whether the key is held down.", false));
    }
  }

  update(): void {
    for (let key = 0; key < this.keys.length; key++) this.pressed[key].drive(this.keys[key].on);
  }
}
