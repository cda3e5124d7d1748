// node stock.js [FOLDER]: fills the store with the lab guest, and a snapshot of it named "lab".
import { execSync } from "node:child_process";
import { copyFile, mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { createMachine } from "tegrasim";

const folder = process.argv[2] ?? "images";
const { kernel, minimalInitrd: initrd } = JSON.parse(
  execSync("npx tegrasim guest lab --json", { stdio: ["ignore", "pipe", "inherit"] }),
);
for (const part of ["lab", "snapshots"]) await mkdir(join(folder, part), { recursive: true });
await copyFile(kernel, join(folder, "lab/kernel"));
await copyFile(initrd, join(folder, "lab/initrd"));

const machine = await createMachine({ kernel, initrd, memory: "64M" });
await machine.exec("true");
await writeFile(join(folder, "snapshots/lab"), await machine.snapshot());
machine.dispose();
