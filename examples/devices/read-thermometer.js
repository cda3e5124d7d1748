// Boots Linux on a board with a sensor of our own, and asks it how warm the room is.
import { createMachine } from "tegrasim";
import { thermometer } from "./thermometer.js";

const machine = await createMachine({ guest: "lab", devices: [thermometer] });
const folder = "/sys/bus/i2c/devices/*-004f/hwmon/*";

for (const degrees of [21, 36.5, -10.5]) {
  machine.inputs.set("room", degrees);
  // The driver keeps a reading for half a second.
  await machine.runFor("1s");
  const { stdout } = await machine.exec(`cat ${folder}/temp1_input`);
  console.log(`Linux reads ${Number(stdout) / 1000} °C`);
}

const { stdout } = await machine.exec(`cd ${folder} && echo 60500 >temp1_max && cat name temp1_max`);
console.log(stdout.trim().split("\n").join(" has its limit at "));
machine.dispose();
