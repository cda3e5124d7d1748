/** Something that a pulse generator drives. It hears of each new waveform, and never of an edge. */
export interface PwmLoad {
  /** `duty` is the share of the time that the line is high, from 0 to 1. */
  onDuty(duty: f64): void;
}
