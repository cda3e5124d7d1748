// One test file for `node --test`, `bun test` and `deno test`. Its second test fails on purpose.
import assert from "node:assert/strict";
import process from "node:process";
import { bootOnce } from "tegrasim/testing";

const test = globalThis.Deno?.test ?? (await import(globalThis.Bun ? "bun:test" : "node:test")).test;
const booted = await bootOnce({ firmware: process.env.FIRMWARE, memory: "16M", ready: "> " });

const peek = (address) =>
  booted.test(async (machine) => {
    machine.console.write(`peek ${address}\n`);
    assert.match(await machine.console.waitFor("> "), /^22117/m);
  });

test("the chip ID", peek("70000804"));
test("a block with no clock", peek("70006300"));
