// npx vite: the machine runs in a worker, so every call returns a promise.
import { createMachine } from "tegrasim";

const output = document.querySelector("pre");
document.querySelector("input").addEventListener("change", async ({ target }) => {
  try {
    const machine = await createMachine({ kernel: target.files[0], clock: "realtime" });
    const chip = await machine.bus.read32(0x7000_0804);
    output.textContent = `chip ID 0x${chip.toString(16)}\n`;
    for await (const text of machine.console.readable.pipeThrough(new TextDecoderStream())) output.append(text);
  } catch (error) {
    output.textContent = error.message;
  }
});
