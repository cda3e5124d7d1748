import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { newFolder } from "../api/support.ts";

/** The path of an ELF program for the start of the on-chip RAM. */
export function assembleProgram(source: string): string {
  const folder = newFolder();
  const [input, output] = [join(folder, "program.s"), join(folder, "program.elf")];
  writeFileSync(input, `.global _start\n_start:\n${source}\n`);
  const flags = ["-nostdlib", "-static", "-Wl,-N,-Ttext=0x40000000,--build-id=none,--no-warn-rwx-segments"];
  execFileSync("aarch64-linux-gnu-gcc", [...flags, input, "-o", output]);
  return output;
}

/** Waits for ever for a byte from UART D, whose clock is off. */
export const POLLS_GATED_UART = `
  bl main
main: stp x29, x30, [sp, #-16]!
  mov x29, sp
  bl receive
receive: ldr x0, =0x70006314
1: ldr w1, [x0]
  cbz w1, 1b`;
