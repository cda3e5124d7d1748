import { config } from "../../machine/config";
import { Device } from "../../machine/device";
import { Register, RegisterMap } from "../../machine/registers";

const registers = new RegisterMap("fuse");
const FUSECTRL = registers.add("FUSECTRL", 0x00);
FUSECTRL.field("CMD", 1, 0).unmodelled();
FUSECTRL.field("STATE", 20, 16).readOnly().resetTo(4); // idle
registers.add("FUSEADDR", 0x04).noEffect();
registers.add("PRIVATEKEYDISABLE", 0x28).noEffect();
registers.add("DISABLEREGPROGRAM", 0x2c).noEffect().resetTo(1);
registers.add("WRITE_ACCESS_SW", 0x30).noEffect().resetTo(1);
const CACHE = registers.array("CACHE", 0x100, 192, 4).readOnly();

/** The fuses, as the cache that the chip senses them into. Their values come as `words`, and can't be burned. */
export class Fuses extends Device {
  private readonly words: StaticArray<u32> = config.list<u32>("words");

  constructor() {
    super(registers);
  }

  valueOf(register: Register, index: u32): u32 {
    return register == CACHE && index < u32(this.words.length) ? this.words[index] : this.get(register, index);
  }
}
