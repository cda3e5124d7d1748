// Plays a tone through ADMA, the crossbar and I2S, and takes it from the port's pins as a WAV file.
import { createMachine, encodeWav, joinSounds } from "tegrasim";
import { Audio } from "tegrasim/drivers";

const RATE_HZ = 48_000;
const samples = Int16Array.from(
  { length: RATE_HZ / 2 },
  (_, i) => 20_000 * Math.sin((2 * Math.PI * 440 * i) / RATE_HZ),
);

const machine = await createMachine();
const port = machine.audio("I2S3");
const audio = await Audio.open(machine.bus, { i2s: 3 });

const startNs = machine.nowNs;
await audio.play({ rateHz: RATE_HZ, channels: 1, samples });
const heard = joinSounds(port.take());
console.log(
  `${heard.samples.length} samples at ${heard.rateHz} Hz in ${((machine.nowNs - startNs) / 1e9).toFixed(2)} s`,
);
console.log(`a WAV file of ${encodeWav(heard).length} bytes`);
machine.dispose();
