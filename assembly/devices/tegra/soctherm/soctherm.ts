import { ClockIn } from "../../../machine/clock";
import { Device } from "../../../machine/device";
import { Link } from "../../../machine/link";
import { Bits, Register } from "../../../machine/registers";
import { Check, Rule, Severity } from "../../../machine/rules";
import { Timer } from "../../../machine/scheduler";
import { Die, Heatsink, ZONE_COUNT, Zone } from "../../../machine/thermal";
import { text } from "../../../machine/trace";
import { WireOut } from "../../../machine/wire";
import { Fault, Gauge, Input } from "../../../machine/world";
import * as reg from "./registers";
import { clampReading, encodeReading, NO_READING, SENSOR_ZONES, Sensors } from "./sensors";

const INPUT_NAMES = ["temperature.cpu", "temperature.gpu", "temperature.mem", "temperature.pllx"];
const COLDEST: f64 = -40;
const HOTTEST: f64 = 127;
const IDLE_CELSIUS: f64 = 35;
/** How far a reading may be from the truth before it counts as wrong, in half degrees. */
const TOLERANCE: f64 = 4;
/** The share of the GPU's clock that no, low, medium and high throttling leave. */
const GPU_SHARES: f64[] = [1, 0.5, 0.25, 0.15];
const FIRST_ALARM_THROTTLE: u32 = 2;
const NO_THROTTLE: i32 = -1;

const enum LevelStatus {
  Below = 0,
  Between = 1,
  Above = 3,
}

const MISCALIBRATED = new Rule(
  "sensor-miscalibrated",
  Severity.Warning,
  "A temperature is read from a sensor whose coefficients do not fit its fuses.",
);
const THRESHOLDS_CROSSED = new Rule(
  "thresholds-crossed",
  Severity.Warning,
  "A thermal level is enabled with its lower threshold above its upper one.",
);

/** The thermal controller: sensors, thresholds, throttling and the trip that resets the chip. */
export class Soctherm extends Device implements Die {
  private readonly irq: WireOut[] = this.wiresOut("irq", 2);
  private readonly thermalTrip: WireOut = this.wireOut("thermtrip");
  private readonly sensorClock: ClockIn = this.clockIn("tsensor", 19_200_000);
  private readonly heatsink: Link<Heatsink> = this.link<Heatsink>("heatsink");
  /** Runs only after something has changed, since another conversion would give the same. */
  private readonly conversion: Timer = this.timer("conversion");
  private readonly temperatures: Input[] = [];
  private readonly alarms: Input[] = this.addArray<Input>(
    "overcurrent",
    reg.ALARMS - 1,
    (): Input => new Input("An over-current alarm, from OC1 on.", "switch", 0, 1, 0),
  );
  private readonly cpuThrottle: Gauge = this.gauge("throttle.cpu", "The CPU clock's skipped pulses.", "%");
  private readonly miscalibrated: Check = this.rule(MISCALIBRATED);
  private readonly thresholdsCrossed: Check = this.rule(THRESHOLDS_CROSSED);
  private readonly sensorsFail: Fault = this.fault("cpu-sensors-fail", "The CPU's sensors stop until a reset.");
  private readonly missed: Fault = this.fault("threshold-missed", "The next crossing raises no interrupt.");
  private readonly sensors: Sensors = new Sensors();
  @saved private cpuSensorsFailed: bool = false;
  @saved private alarmsSeen: u32 = 0;
  /** The levels that have been above their upper threshold, and not yet below their lower one. */
  @saved private breached: u32 = 0;
  @saved private throttle: i32 = NO_THROTTLE;

  constructor() {
    super(reg.registers);
    this.provide<Die>("die", this);
    this.gauge("throttle.gpu", "The GPU clock's skipped pulses.", "%");
    for (let zone: u32 = 0; zone < ZONE_COUNT; zone++) {
      const summary = "The temperature of a zone of the die.";
      this.temperatures.push(this.input(INPUT_NAMES[zone], summary, "°C", COLDEST, HOTTEST, IDLE_CELSIUS));
    }
  }

  celsius(zone: Zone): f64 {
    return this.temperatures[zone].value;
  }

  heatTo(zone: Zone, celsius: f64): void {
    this.temperatures[zone].value = max(COLDEST, min(celsius, HOTTEST));
    this.convert();
  }

  clockShare(zone: Zone): f64 {
    const throttle = this.throttle;
    if (throttle == NO_THROTTLE) return 1;
    if (zone == Zone.Gpu) {
      return this.isSet(reg.GPU_SKIPS, throttle) ? GPU_SHARES[popcnt(this.get(reg.GPU_DEPTH, throttle))] : 1;
    }
    if (!this.isSet(reg.CPU_SKIPS, throttle)) return 1;
    return min<f64>(1, f64(this.get(reg.DIVIDEND, throttle) + 1) / (this.get(reg.DIVISOR, throttle) + 1));
  }

  measure(gauge: Gauge): f64 {
    return 100 * (1 - this.clockShare(gauge == this.cpuThrottle ? Zone.Cpu : Zone.Gpu));
  }

  afterRead(register: Register, _index: u32): void {
    if (this.conversion.pending || !this.sensorClock.running) return;
    for (let sensor: u32 = 0; sensor < reg.SENSORS; sensor++) {
      const zone = SENSOR_ZONES[sensor];
      const reading = this.sensors.reading(this, sensor);
      if (register != reg.ZONE_TEMPS[zone].register || reading == NO_READING) continue;
      if (abs(reading - 2 * this.celsius(zone)) <= TOLERANCE) continue;
      this.miscalibrated.report(
        "sensor {0} reads {1:d} °C while {2:s} is {3:d}; work out THERM_A and THERM_B from its fuses, TSAMPLE and PDIV",
        sensor,
        i64(reading / 2),
        text(INPUT_NAMES[zone]),
        i64(this.celsius(zone)),
      );
    }
  }

  afterWrite(register: Register, index: u32, written: u32, previous: u32): void {
    if (register == reg.CONFIG0 || register == reg.CONFIG1 || register == reg.CONFIG2) {
      this.restart(index);
    } else if (register == reg.PDIV) {
      for (let sensor: u32 = 0; sensor < reg.SENSORS; sensor++) this.restart(sensor);
    } else if (register == reg.LEVEL && reg.LEVEL_ENABLE.isSetIn(written)) {
      if (this.threshold(reg.DOWN_THRESHOLD, index) > this.threshold(reg.UP_THRESHOLD, index)) {
        this.thresholdsCrossed.report("{register} is enabled with DN_THRESH above UP_THRESH");
      }
    } else if (register == reg.INTR_ENABLE || register == reg.OC_INTR_ENABLE) {
      this.raise(register, previous);
    } else if (register == reg.INTR_DISABLE) {
      this.lower(reg.INTR_ENABLE, written);
    } else if (register == reg.OC_INTR_DISABLE) {
      this.lower(reg.OC_INTR_ENABLE, written);
    } else if (register == reg.STATS_CTL) {
      for (let level: u32 = 0; level < reg.LEVELS; level++) {
        if (reg.CLEAR_UP.isSetIn(written)) this.set(reg.UP_STATS, 0, level);
        if (reg.CLEAR_DOWN.isSetIn(written)) this.set(reg.DOWN_STATS, 0, level);
      }
    }
  }

  onInput(_input: Input): void {
    this.convert();
    this.disturbHeatsink();
  }

  onClock(_clock: ClockIn): void {
    this.conversion.cancel();
    this.convert();
  }

  onFault(fault: Fault): void {
    if (fault != this.sensorsFail || !fault.take()) return;
    this.cpuSensorsFailed = true;
    this.convert();
  }

  onTimer(_timer: Timer): void {
    for (let sensor: u32 = 0; sensor < reg.SENSORS; sensor++) {
      const zone = SENSOR_ZONES[sensor];
      if (zone == Zone.Cpu && this.cpuSensorsFailed) this.set(reg.STATUS0, 0, sensor);
      else if (this.sensors.isRunning(this, sensor)) this.sensors.capture(this, sensor, this.celsius(zone));
    }
  }

  update(): void {
    for (let sensor: u32 = 0; sensor < reg.SENSORS; sensor++) {
      const reading = this.sensors.reading(this, sensor);
      this.set(reg.TEMP_VALID, u32(reading != NO_READING), sensor);
      this.set(reg.SENSOR_TEMP, encodeReading(reading), sensor);
    }
    let requests = this.watchAlarms() << FIRST_ALARM_THROTTLE;
    let tripped = false;
    for (let zone: u32 = 0; zone < ZONE_COUNT; zone++) {
      const reading = this.zoneReading(zone);
      this.set(reg.ZONE_TEMPS[zone], encodeReading(reading));
      for (let level: u32 = 0; level < reg.LEVELS; level++) requests |= this.compare(zone, level, reading);
      const isArmed = this.isSet(reg.TRIP_ANY) || this.isSet(reg.TRIP_ENABLES[zone]);
      if (isArmed && reading >= this.threshold(reg.TRIP_LIMITS[zone], 0)) tripped = true;
    }
    this.arbitrate(this.isSet(reg.THROTTLING_ENABLE) ? requests : 0);
    this.irq[0].drive((this.get(reg.INTR_STATUS) & this.get(reg.INTR_ENABLE)) != 0);
    this.irq[1].drive((this.get(reg.OC_INTR_STATUS) & this.get(reg.OC_INTR_ENABLE)) != 0);
    this.thermalTrip.drive(tripped);
  }

  private restart(sensor: u32): void {
    this.set(reg.STATUS0, 0, sensor);
    this.conversion.cancel();
    this.convert();
  }

  private convert(): void {
    if (this.conversion.pending || !this.clock.running) return;
    let cycles: u32 = 0;
    for (let sensor: u32 = 0; sensor < reg.SENSORS; sensor++) {
      if (this.sensors.isRunning(this, sensor)) cycles = max(cycles, this.get(reg.TSAMPLE, sensor) + 1);
    }
    if (cycles > 0) this.conversion.after(this.sensorClock.duration(cycles));
  }

  /** Its hottest sensor. With none that works, a zone is taken to be a fixed step hotter than PLLX. */
  private zoneReading(zone: Zone): i32 {
    let hottest = NO_READING;
    for (let sensor: u32 = 0; sensor < reg.SENSORS; sensor++) {
      if (SENSOR_ZONES[sensor] == zone) hottest = max(hottest, this.sensors.reading(this, sensor));
    }
    if (hottest != NO_READING || zone == Zone.Pllx) return hottest;
    const pllx = this.zoneReading(Zone.Pllx);
    return pllx == NO_READING ? pllx : clampReading(pllx + 2 * this.get(reg.HOTSPOTS[zone]));
  }

  /** All thresholds are nine bits with a sign. */
  private threshold(field: Bits, index: u32): i32 {
    return (i32(this.get(field, index)) << 23) >> 23;
  }

  /** Moves one level of a zone, and returns the throttles that it asks for. */
  private compare(zone: Zone, level: u32, reading: i32): u32 {
    const index = level * ZONE_COUNT + zone;
    let status = LevelStatus.Between;
    if (this.isSet(reg.LEVEL_ENABLE, index) && reading != NO_READING) {
      if (reading > this.threshold(reg.UP_THRESHOLD, index)) status = LevelStatus.Above;
      else if (reading < this.threshold(reg.DOWN_THRESHOLD, index)) status = LevelStatus.Below;
      if (status != LevelStatus.Between && status != this.get(reg.LEVEL_STATUS, index)) {
        this.cross(zone, level, status == LevelStatus.Above);
      }
    } else {
      this.breached &= ~(1 << index);
    }
    this.set(reg.LEVEL_STATUS, status, index);
    if (!(this.breached & (1 << index))) return 0;
    return this.get(reg.CPU_THROTTLE, index) | this.get(reg.GPU_THROTTLE, index);
  }

  private cross(zone: Zone, level: u32, upwards: bool): void {
    const bit: u32 = 1 << (level * ZONE_COUNT + zone);
    this.breached = upwards ? this.breached | bit : this.breached & ~bit;
    const stats = upwards ? reg.UP_STATS : reg.DOWN_STATS;
    if (this.isSet(upwards ? reg.COUNT_UP : reg.COUNT_DOWN)) this.set(stats, this.get(stats, level) + 1, level);
    if (this.missed.take()) return;
    this.raise(reg.INTR_STATUS, reg.ZONE_EVENTS[zone].encode((upwards ? 1 : 2) << (2 * level)));
  }

  /** Counts new alarms, and returns those that throttle. */
  private watchAlarms(): u32 {
    let asserted: u32 = 0;
    for (let alarm = 0; alarm < this.alarms.length; alarm++) {
      if (!this.alarms[alarm].on || !this.isSet(reg.ALARM_THROTTLES, alarm)) continue;
      asserted |= 1 << alarm;
      if (this.alarmsSeen & (1 << alarm)) continue;
      const count = this.get(reg.ALARM_COUNT, alarm) + 1;
      const isDue = count >= this.get(reg.ALARM_THRESHOLD, alarm);
      this.set(reg.ALARM_COUNT, isDue ? 0 : count, alarm);
      if (isDue) this.raise(reg.OC_INTR_STATUS, 1 << alarm);
    }
    this.alarmsSeen = asserted;
    return asserted;
  }

  /** Of the throttles that are asked for, the one with the highest priority acts. */
  private arbitrate(requests: u32): void {
    let winner = NO_THROTTLE;
    for (let throttle: u32 = 0; throttle < reg.THROTTLES; throttle++) {
      if (!(requests & (1 << throttle))) continue;
      if (winner < 0 || this.get(reg.PRIORITY, throttle) >= this.get(reg.PRIORITY, winner)) winner = throttle;
    }
    if (winner != this.throttle) this.disturbHeatsink();
    this.throttle = winner;
    this.set(reg.THROTTLE_STATE, requests);
    this.set(reg.THROTTLING_ENABLED, this.get(reg.THROTTLING_ENABLE));
    this.set(reg.PSKIP_STATUS, 0);
    if (winner == NO_THROTTLE || !this.isSet(reg.CPU_SKIPS, winner)) return;
    this.set(reg.PSKIP_M, this.get(reg.DIVIDEND, winner));
    this.set(reg.PSKIP_N, this.get(reg.DIVISOR, winner));
    this.set(reg.PSKIP_ACTIVE, 1);
  }

  private disturbHeatsink(): void {
    const heatsink = this.heatsink.first;
    if (heatsink) heatsink.disturb();
  }
}
