// node v86.js BIOS KERNEL INITRD COMMAND_LINE: boots in v86, with the console on standard output.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { V86 } from "v86";

const [bios, kernel, initrd, commandLine] = process.argv.slice(2);
const file = (path) => ({ buffer: new Uint8Array(readFileSync(path)).buffer });
const emulator = new V86({
  wasm_path: fileURLToPath(new URL("v86.wasm", import.meta.resolve("v86"))),
  bios: file(bios),
  bzimage: file(kernel),
  initrd: file(initrd),
  cmdline: commandLine,
  memory_size: 512 << 20,
  autostart: true,
});
emulator.add_listener("serial0-output-byte", (byte) => process.stdout.write(Uint8Array.of(byte)));
