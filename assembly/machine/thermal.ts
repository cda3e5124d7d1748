export const enum Zone {
  Cpu,
  Gpu,
  Memory,
  Pllx,
}
export const ZONE_COUNT: u32 = 4;

/** The silicon, as what heats and cools it sees it. */
export interface Die {
  celsius(zone: Zone): f64;
  heatTo(zone: Zone, celsius: f64): void;
  /** The share of a zone's clock pulses that throttling lets through, from 0 to 1. */
  clockShare(zone: Zone): f64;
}

export interface Heatsink {
  /** From 0 in still air to 1 with the fan at full speed. */
  blow(airflow: f64): void;
  /** A temperature or a clock share has changed. */
  disturb(): void;
}
