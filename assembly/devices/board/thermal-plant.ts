import { Device } from "../../machine/device";
import { Link } from "../../machine/link";
import { coreLoad, LOAD_PERIOD_NS } from "../../machine/load";
import { Timer } from "../../machine/scheduler";
import { Die, Heatsink, ZONE_COUNT, Zone } from "../../machine/thermal";
import { SECOND } from "../../machine/time";
import { Gauge, Input } from "../../machine/world";

const IDLE_WATTS: f64 = 1;
const CPU_WATTS: f64 = 4;
const GPU_WATTS: f64 = 3;
const STILL_AIR_KELVIN_PER_WATT: f64 = 14;
/** How much better than still air the fan conducts at full speed. */
const FAN_GAIN: f64 = 1.2;
/** For each zone, how much of the CPU's heat and of the GPU's it feels. */
const CPU_COUPLING: f64[] = [1, 0.7, 0.6, 0.85];
const GPU_COUPLING: f64[] = [0.7, 1, 0.6, 0.6];
/** The share of the way to equilibrium that a step covers: a time constant of four seconds. */
const STEP_SHARE: f64 = f64(LOAD_PERIOD_NS) / (4 * f64(SECOND));
const SETTLED_KELVIN: f64 = 0.05;

/** Load heats the die and the fan cools it. It is off until it is switched on, and steps only until it has settled. */
export class ThermalPlant extends Device implements Heatsink {
  private readonly die: Link<Die> = this.link<Die>("die");
  private readonly step: Timer = this.timer("step");
  private readonly enabled: Input = this.switchInput("thermal-plant", "Load heats the die; the fan cools it.", false);
  private readonly ambient: Input = this.input("temperature.ambient", "The thermal plant's air.", "°C", -40, 85, 25);
  private readonly cpuLoad: Input = this.input("load.cpu", "Heat on top of the cores' own work.", "%", 0, 100, 0);
  private readonly gpuLoad: Input = this.input("load.gpu", "Heat as from a busy GPU.", "%", 0, 100, 0);
  @retained private airflow: f64 = 0;
  @retained private busyNs: u64 = 0;
  @retained private watts: f64 = 0;

  constructor() {
    super();
    this.provide<Heatsink>("heatsink", this);
    this.gauge("heat", "What the thermal plant puts into the die.", "W");
  }

  blow(airflow: f64): void {
    this.airflow = airflow;
    this.disturb();
  }

  disturb(): void {
    if (!this.enabled.on || this.step.pending) return;
    this.busyNs = coreLoad.busyNs;
    this.step.after(LOAD_PERIOD_NS);
  }

  measure(_gauge: Gauge): f64 {
    return this.enabled.on ? this.watts : 0;
  }

  onInput(_input: Input): void {
    this.onReset();
  }

  onReset(): void {
    this.onRestore();
    if (this.enabled.on) this.disturb();
    else this.step.cancel();
  }

  onRestore(): void {
    coreLoad.watcher = this.enabled.on ? this.step : null;
  }

  onTimer(_timer: Timer): void {
    const die = this.die.first;
    if (!die) return;
    const busy = f64(coreLoad.busyNs - this.busyNs) / f64(LOAD_PERIOD_NS);
    this.busyNs = coreLoad.busyNs;
    const cpuWatts = CPU_WATTS * min<f64>(1, busy + this.cpuLoad.value / 100) * die.clockShare(Zone.Cpu);
    const gpuWatts = GPU_WATTS * (this.gpuLoad.value / 100) * die.clockShare(Zone.Gpu);
    this.watts = IDLE_WATTS + cpuWatts + gpuWatts;
    const kelvinPerWatt = STILL_AIR_KELVIN_PER_WATT / (1 + FAN_GAIN * this.airflow);
    for (let zone: u32 = 0; zone < ZONE_COUNT; zone++) {
      const watts = IDLE_WATTS + cpuWatts * CPU_COUPLING[zone] + gpuWatts * GPU_COUPLING[zone];
      const before = die.celsius(zone);
      const gap = this.ambient.value + kelvinPerWatt * watts - before;
      if (abs(gap) > SETTLED_KELVIN) die.heatTo(zone, before + gap * STEP_SHARE);
      if (die.celsius(zone) != before) this.disturb();
    }
    // Cores that have been busy may since have gone to sleep, which nothing announces.
    if (busy > 0.01) this.disturb();
  }
}
