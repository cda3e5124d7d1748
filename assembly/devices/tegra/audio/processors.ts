// The hub's microphone inputs and signal processors. They have their registers, so that a sound card that lists them
// binds, and they process nothing. In these tables a name stands for each word: "-" is a gap, "NAME*3" an array, and
// "NAME=1f" has a reset value in hexadecimal.
import { Register, RegisterMap } from "../../../machine/registers";
import { ApeDevice } from "./ape-device";

function giveTraits(register: Register): void {
  const name = register.name;
  if (name.endsWith("STATUS")) register.readOnly();
  else if (name.endsWith("RESET") || name.endsWith("CLEAR") || name == "SWITCH") register.selfClearing();
  else if (name == "ENABLE") register.unmodelled();
  else register.noEffect();
}

/** Adds the registers from `offset` on. With `copies`, the whole run repeats every 0x40 bytes. */
function run(map: RegisterMap, offset: u32, names: string, prefix: string = "", copies: u32 = 1): void {
  const words = names.split(" ");
  for (let i = 0; i < words.length; i++) {
    const nameAndValue = words[i].split("=");
    const nameAndCount = nameAndValue[0].split("*");
    const count = nameAndCount.length > 1 ? u32.parse(nameAndCount[1]) : 1;
    if (nameAndCount[0] != "-") {
      const register = map.grid(prefix + nameAndCount[0], offset, copies, 0x40, count, 4);
      if (nameAndValue.length > 1) register.resetTo(u32.parse(nameAndValue[1], 16));
      giveTraits(register);
    }
    offset += 4 * count;
  }
}

const PATH = "STATUS INT_STATUS INT_MASK=1 INT_SET INT_CLEAR CIF_CTRL=7700";
const MUXED_PATH = "STATUS INT_STATUS INT_MASK=1 INT_SET INT_CLEAR CIF_CTRL=7000";
const FOUR_PATHS = "STATUS INT_STATUS INT_MASK=f INT_SET INT_CLEAR CIF_CTRL*4=7000";
const CONTROL = "ENABLE SOFT_RESET CG=1 STATUS INT_STATUS";
const RAM = "RAM_CTRL=4000 RAM_DATA";

function processor(name: string, inputs: string, outputs: string, control: string): RegisterMap {
  const map = new RegisterMap(name);
  run(map, 0x0c, inputs, "RX_");
  run(map, 0x4c, outputs, "TX_");
  run(map, 0x80, control);
  return map;
}

function dmic(): RegisterMap {
  const map = new RegisterMap("dmic");
  run(map, 0x0c, PATH, "TX_");
  run(map, 0x40, `${CONTROL} -*4 CTRL=301 -*2 DBG_CTRL DCR_GAIN DCR_BIQUAD_COEF*5 LP_FILTER_GAIN LP_BIQUAD_COEF*10`);
  return map;
}

function sfc(): RegisterMap {
  return processor("sfc", `${PATH} FREQ`, `${PATH} FREQ`, `${CONTROL} -*10 COEF_RAM ${RAM}`);
}

function mvc(): RegisterMap {
  const map = processor("mvc", PATH, PATH, "ENABLE SOFT_RESET CG=1 - STATUS INT_STATUS");
  run(map, 0xa8, "CTRL=40000003 SWITCH INIT_VOL*8=800000 TARGET_VOL*8=800000 DURATION=12c0 DURATION_INV=6d3a0");
  run(map, 0xf8, `POLY_N1=7d POLY_N2=271 PEAK_CTRL=12c0 ${RAM} PEAK_VALUE*8 CONFIG_ERR_TYPE`);
  return map;
}

function amx(): RegisterMap {
  return processor("amx", FOUR_PATHS, MUXED_PATH, `${CONTROL} -*4 CTRL OUT_BYTE_EN*2 CYA - ${RAM}`);
}

function adx(): RegisterMap {
  return processor("adx", MUXED_PATH, FOUR_PATHS, `${CONTROL} -*4 CTRL IN_BYTE_EN*2 -*2 ${RAM}`);
}

function mixer(): RegisterMap {
  const map = new RegisterMap("mixer");
  run(map, 0x004, "SOFT_RESET -*2 STATUS -*4 CIF_CTRL=7700 CTRL=10823 PEAK_CTRL=12c0 SAMPLE_COUNT", "RX_", 10);
  run(map, 0x280, "ENABLE SOFT_RESET -*2 STATUS INT_STATUS INT_MASK=1 INT_SET INT_CLEAR", "TX_", 5);
  run(map, 0x2a4, "CIF_CTRL=7700 ADDER_CONFIG", "TX_", 5);
  run(map, 0x400, "ENABLE SOFT_RESET CG=1 - STATUS INT_STATUS");
  run(map, 0x42c, RAM, "GAIN_");
  run(map, 0x434, `${RAM} CTRL`, "PEAK_");
  return map;
}

/** The output processing engine, with its equaliser and its dynamic range compressor. */
function ope(): RegisterMap {
  const map = processor("ope", PATH, PATH, `${CONTROL} DIRECTION`);
  run(map, 0x100, `SOFT_RESET CG STATUS CFG=13 ${RAM} RAM_SHIFT_CTRL=4000 RAM_SHIFT_DATA`, "PEQ_");
  run(map, 0x204, "SOFT_RESET CG STATUS -*6 CFG=30de51 CHANNEL_MASK=3 MASTER_VOL FAST_FACTOR=30000800", "MBDRC_");
  run(map, 0x238, "IIR_CFG*3=5 IN_ATTACK*3=3e48590c IN_RELEASE*3=8414e9f FAST_ATTACK*3=7fffffff", "MBDRC_");
  run(map, 0x268, "IN_THRESHOLD*3=6145082 OUT_THRESHOLD*3=60d379b", "MBDRC_");
  run(map, 0x280, "RATIO_1ST*3=a000 RATIO_2ND*3=2000 RATIO_3RD*3=b33 RATIO_4TH*3=800 RATIO_5TH*3=19a", "MBDRC_");
  run(map, 0x2bc, "MAKEUP_GAIN*3=2 INIT_GAIN*3=66666 GAIN_ATTACK*3=d9ba0e", "MBDRC_");
  run(map, 0x2e0, "GAIN_RELEASE*3=3e48590c FAST_RELEASE*3=7ffff26a", "MBDRC_");
  run(map, 0x2f8, "RAM_CTRL*3=4000 RAM_DATA*3", "MBDRC_");
  return map;
}

export const DMIC = dmic();
export const SFC = sfc();
export const MVC = mvc();
export const AMX = amx();
export const ADX = adx();
export const MIXER = mixer();
export const OPE = ope();

export class AudioProcessor extends ApeDevice {}
