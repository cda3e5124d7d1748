// Captures the test pattern on one channel and a picture of ours on another, side by side.
import { createMachine } from "tegrasim";
import { VideoInput } from "tegrasim/drivers";

const machine = await createMachine();
machine.camera.show({ width: 1, height: 1, data: Uint8Array.of(255, 128, 0, 255) }, 1);

const input = await VideoInput.open(machine.bus);
const frames = await Promise.all([input.capture({ channel: 0 }), input.capture({ channel: 1 })]);
for (const { width, height, data } of frames)
  console.log(`${width} by ${height}, ending in ${data.subarray(-4).join(" ")}`);
machine.dispose();
