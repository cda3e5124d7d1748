import { Device } from "../../machine/device";
import { RegisterMap } from "../../machine/registers";

const registers = new RegisterMap("apbmisc");
const STRAPPING_OPT_A = registers.add("PP_STRAPPING_OPT_A", 0x008);
STRAPPING_OPT_A.field("RAM_CODE", 7, 4);
registers.add("PP_CONFIG_CTL", 0x024).noEffect();
registers.add("PP_PINMUX_GLOBAL", 0x040).noEffect();
registers.add("PP_PULLUPDOWN", 0x0a8).noEffect();
registers.add("GP_MODEREG", 0x800).readOnly();
const HIDREV = registers.add("GP_HIDREV", 0x804).readOnly();
HIDREV.field("HIDFAM", 3, 0).resetTo(7);
HIDREV.field("MAJORREV", 7, 4).resetTo(1);
HIDREV.field("CHIPID", 15, 8).resetTo(0x21);
HIDREV.field("MINORREV", 19, 16).resetTo(2);
registers.add("GP_ASDBGREG", 0x810).noEffect();
registers.add("GP_EMU_REVID", 0x860).readOnly();
registers.add("GP_TRANSACTOR_SCRATCH", 0x864);

/** The chip's identity, a Tegra X1 of revision A02, and its straps. */
export class ApbMisc extends Device {
  constructor() {
    super(registers);
  }
}
