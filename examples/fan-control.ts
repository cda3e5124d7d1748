// A fan controller with no kernel: it reads the CPU's temperature and sets the fan's PWM, to hold 65 °C under load.
import { createMachine } from "tegrasim";
import { Pwm, Thermal } from "tegrasim/drivers";

const FAN_CHANNEL = 3;
const TARGET_CELSIUS = 65;

const machine = await createMachine();
const thermal = await Thermal.open(machine.bus);
const pwm = await Pwm.open(machine.bus);
thermal.setTrip("cpu", 105);
machine.inputs.set("thermal-plant", true);
machine.inputs.set("load.cpu", 100);

await thermal.waitUntilOutside("cpu", 0, TARGET_CELSIUS, { within: "60s" });
let duty = 0;
for (let second = 0; second <= 40; second++) {
  const celsius = thermal.read("cpu");
  duty = Math.min(1, Math.max(0, duty + 0.01 * (celsius - TARGET_CELSIUS)));
  await pwm.set(FAN_CHANNEL, "40us", duty);
  await machine.runFor("1s");
  if (second % 5 === 0) console.log(`${second} s: ${celsius} °C, ${Math.round(machine.gauges.get("fan-speed"))} rpm`);
}
machine.dispose();
