// Lights the HDMI monitor with no kernel, and slides a translucent window over a gradient.
import { createMachine } from "tegrasim";
import { DisplayController, Smmu, Surface } from "tegrasim/drivers";

const machine = await createMachine();
machine.inputs.set("hdmi:connected", true);
const domain = new Smmu(machine.bus).createDomain();
const display = await DisplayController.open(machine.bus, domain, { mode: "640x480" });

// The controller's scaler turns four pixels into a gradient.
const corners = new Surface(domain, { width: 2, height: 2 });
corners.write(Uint8Array.of(255, 0, 0, 255, 0, 255, 0, 255, 0, 0, 255, 255, 255, 255, 255, 255));
display.show(0, corners, { width: 640, height: 480 });

for (const x of [0, 100, 200]) {
  display.show(1, corners, { x, y: 200, width: 200, height: 100, opacity: 0.5, flipX: true });
  await display.flip();
  const middle = 4 * (240 * 640 + 320);
  const colour = machine.display.frame()?.data.subarray(middle, middle + 3);
  console.log(`at ${(machine.nowNs / 1e6).toFixed(1)} ms the middle pixel is ${colour?.join(" ")}`);
}
machine.dispose();
