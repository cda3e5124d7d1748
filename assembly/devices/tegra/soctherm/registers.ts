import { RegisterMap } from "../../../machine/registers";
import { ZONE_COUNT } from "../../../machine/thermal";

export const SENSORS: u32 = 8;
export const LEVELS: u32 = 4;
export const ALARMS: u32 = 5;
/** Light, heavy, and one for each over-current alarm. */
export const THROTTLES: u32 = 2 + ALARMS;

export const registers = new RegisterMap("soctherm");

/** Numbered `level * ZONE_COUNT + zone`. Thresholds are signed, in half degrees. */
export const LEVEL = registers.grid("THERMCTL_LEVEL", 0x00, LEVELS, 0x20, ZONE_COUNT, 4);
export const UP_THRESHOLD = LEVEL.field("UP_THRESH", 26, 18);
export const DOWN_THRESHOLD = LEVEL.field("DN_THRESH", 17, 9);
export const LEVEL_ENABLE = LEVEL.bit("EN", 8);
export const CPU_THROTTLE = LEVEL.field("CPU_THROT", 6, 5); // bit 0 is light, bit 1 heavy
export const GPU_THROTTLE = LEVEL.field("GPU_THROT", 4, 3);
LEVEL.bit("MEM_THROT", 2).unmodelled();
export const LEVEL_STATUS = LEVEL.field("STATUS", 1, 0).readOnly();
export const UP_STATS = registers.array("THERMCTL_UP_STATS", 0x10, LEVELS, 0x20).readOnly();
export const DOWN_STATS = registers.array("THERMCTL_DN_STATS", 0x14, LEVELS, 0x20).readOnly();

const THERMTRIP = registers.add("THERMTRIP_CTL", 0x80);
export const TRIP_ANY = THERMTRIP.bit("ANY_EN", 31);
const TRIP_MEMORY = THERMTRIP.bit("MEM_EN", 30);
const TRIP_GPU = THERMTRIP.bit("GPU_EN", 29);
const TRIP_CPU = THERMTRIP.bit("CPU_EN", 28);
const TRIP_PLLX = THERMTRIP.bit("TSENSE_EN", 27);
const GPU_MEMORY_LIMIT = THERMTRIP.field("GPUMEM_THRESH", 26, 18).resetTo(210);
const CPU_LIMIT = THERMTRIP.field("CPU_THRESH", 17, 9).resetTo(210);
const PLLX_LIMIT = THERMTRIP.field("TSENSE_THRESH", 8, 0).resetTo(210);
export const TRIP_ENABLES = [TRIP_CPU, TRIP_GPU, TRIP_MEMORY, TRIP_PLLX];
export const TRIP_LIMITS = [CPU_LIMIT, GPU_MEMORY_LIMIT, GPU_MEMORY_LIMIT, PLLX_LIMIT];

/** A byte for each zone, with an up bit and a down bit for each level. */
export const INTR_STATUS = registers.add("INTR_STATUS", 0x84).writeOneToClear();
export const ZONE_EVENTS = [
  INTR_STATUS.field("CPU", 15, 8),
  INTR_STATUS.field("GPU", 23, 16),
  INTR_STATUS.field("MEM", 31, 24),
  INTR_STATUS.field("TSENSE", 7, 0),
];
export const INTR_ENABLE = registers.add("INTR_ENABLE", 0x88);
export const INTR_DISABLE = registers.add("INTR_DISABLE", 0x8c).selfClearing();
export const STATS_CTL = registers.add("STATS_CTL", 0x94);
export const CLEAR_DOWN = STATS_CTL.bit("CLR_DN", 3).selfClearing();
export const COUNT_DOWN = STATS_CTL.bit("EN_DN", 2);
export const CLEAR_UP = STATS_CTL.bit("CLR_UP", 1).selfClearing();
export const COUNT_UP = STATS_CTL.bit("EN_UP", 0);

export const CONFIG0 = registers.array("SENSOR_CONFIG0", 0xc0, SENSORS, 0x20);
CONFIG0.field("TALL", 27, 8).noEffect();
export const STOP = CONFIG0.bit("STOP", 0).resetTo(1);
export const CONFIG1 = registers.array("SENSOR_CONFIG1", 0xc4, SENSORS, 0x20);
export const TEMP_ENABLE = CONFIG1.bit("TEMP_ENABLE", 31);
CONFIG1.field("TEN_COUNT", 29, 24).noEffect();
CONFIG1.field("TIDDQ_EN", 20, 15).noEffect();
export const TSAMPLE = CONFIG1.field("TSAMPLE", 9, 0);
export const CONFIG2 = registers.array("SENSOR_CONFIG2", 0xc8, SENSORS, 0x20);
export const THERM_A = CONFIG2.field("THERM_A", 31, 16);
export const THERM_B = CONFIG2.field("THERM_B", 15, 0);
export const STATUS0 = registers.array("SENSOR_STATUS0", 0xcc, SENSORS, 0x20).readOnly();
export const CAPTURE_VALID = STATUS0.bit("VALID", 31);
export const CAPTURE = STATUS0.field("CAPTURE", 15, 0);
export const STATUS1 = registers.array("SENSOR_STATUS1", 0xd0, SENSORS, 0x20).readOnly();
export const TEMP_VALID = STATUS1.bit("VALID", 31);
export const SENSOR_TEMP = STATUS1.field("TEMP", 15, 0);

export const PDIV = registers.add("SENSOR_PDIV", 0x1c0);
export const ZONE_DIVIDERS = [
  PDIV.field("CPU", 15, 12),
  PDIV.field("GPU", 11, 8),
  PDIV.field("MEM", 7, 4),
  PDIV.field("PLLX", 3, 0),
];
const HOTSPOT = registers.add("SENSOR_HOTSPOT_OFF", 0x1c4);
export const HOTSPOTS = [HOTSPOT.field("CPU", 23, 16), HOTSPOT.field("GPU", 15, 8), HOTSPOT.field("MEM", 7, 0)];
const TEMP1 = registers.add("SENSOR_TEMP1", 0x1c8).readOnly();
const TEMP2 = registers.add("SENSOR_TEMP2", 0x1cc).readOnly();
export const ZONE_TEMPS = [
  TEMP1.field("CPU", 31, 16),
  TEMP1.field("GPU", 15, 0),
  TEMP2.field("MEM", 31, 16),
  TEMP2.field("PLLX", 15, 0),
];

const OC_CFG = registers.array("OC_CFG", 0x310, ALARMS, 0x14);
OC_CFG.field("THROTTLE_MODE", 3, 2).noEffect();
OC_CFG.bit("ALARM_POLARITY", 1).noEffect();
export const ALARM_THROTTLES = OC_CFG.bit("EN_THROTTLE", 0);
export const ALARM_THRESHOLD = registers.array("OC_CNT_THRESHOLD", 0x314, ALARMS, 0x14);
registers.array("OC_THROTTLE_PERIOD", 0x318, ALARMS, 0x14).unmodelled();
export const ALARM_COUNT = registers.array("OC_ALARM_COUNT", 0x31c, ALARMS, 0x14).readOnly();
registers.array("OC_FILTER", 0x320, ALARMS, 0x14).noEffect();
export const OC_INTR_STATUS = registers.add("OC_INTR_STATUS", 0x39c).writeOneToClear();
export const OC_INTR_ENABLE = registers.add("OC_INTR_ENABLE", 0x3a0);
export const OC_INTR_DISABLE = registers.add("OC_INTR_DISABLE", 0x3a4).selfClearing();
registers.add("OC_STATS_CTL", 0x3c4).unmodelled();

export const THROTTLING_ENABLE = registers.add("THROT_GLOBAL_CFG", 0x400).bit("ENB", 0);
export const PSKIP_STATUS = registers.add("CPU_PSKIP_STATUS", 0x418).readOnly();
export const PSKIP_M = PSKIP_STATUS.field("M", 19, 12);
export const PSKIP_N = PSKIP_STATUS.field("N", 11, 4);
export const PSKIP_ACTIVE = PSKIP_STATUS.bit("ENABLED", 0);
registers.add("THROT_PRIORITY_LOCK", 0x424).noEffect();
const THROT_STATUS = registers.add("THROT_STATUS", 0x428).readOnly();
/** A bit for each throttle that is asked for. */
export const THROTTLE_STATE = THROT_STATUS.field("STATE", 11, 4);
export const THROTTLING_ENABLED = THROT_STATUS.bit("ENABLED", 0);
const CPU_PSKIP = registers.array("THROT_PSKIP_CTRL_CPU", 0x430, THROTTLES, 0x30);
export const CPU_SKIPS = CPU_PSKIP.bit("ENABLE", 31);
export const DIVIDEND = CPU_PSKIP.field("DIVIDEND", 15, 8);
export const DIVISOR = CPU_PSKIP.field("DIVISOR", 7, 0);
registers.grid("THROT_PSKIP_RAMP", 0x434, THROTTLES, 0x30, 2, 8).noEffect();
const GPU_PSKIP = registers.array("THROT_PSKIP_CTRL_GPU", 0x438, THROTTLES, 0x30);
export const GPU_SKIPS = GPU_PSKIP.bit("ENABLE", 31);
export const GPU_DEPTH = GPU_PSKIP.field("VECT_GPU", 18, 16);
export const PRIORITY = registers.array("THROT_PRIORITY", 0x444, THROTTLES, 0x30).field("PRIORITY", 7, 0);
registers.array("THROT_DELAY", 0x448, THROTTLES, 0x30).noEffect();
