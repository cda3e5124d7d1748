import { afterAll, expect, test } from "bun:test";
import { decode } from "fast-png";
import { waitUntilReady } from "../../bindings/agent/commands.ts";
import { machineOptionsOf, runJob } from "../../bindings/jobs/index.ts";
import { ensureGuest } from "../../hosts/node/guests/index.ts";
import { createMachine } from "../../hosts/node/index.ts";

const { minimalInitrd } = await ensureGuest("lab");
const boot = (job) => createMachine({ ...machineOptionsOf(job), guest: true, initrd: minimalInitrd });
const ready = await boot({ cpus: 1 });
await waitUntilReady(ready.engine);
afterAll(() => ready.dispose());
const run = (job, options?) => runJob(job, () => ready.clone({ jit: false }), options);

test("a boot and a copy of a booted machine give one answer, with or without the JIT", async () => {
  const job = { cpus: 1, command: "rev; echo no >&2; exit 7", stdin: "abc\n", png: true };
  const result = await run(job);
  expect(result).toMatchObject({ outcome: "failed", exitCode: 7, stdout: "cba\n", stderr: "no\n" });
  expect(decode(Buffer.from(result.png, "base64"))).toMatchObject({ width: 720, height: 1280 });
  expect(await runJob(job, boot)).toEqual(result);
});

test("a command that spins is a hang within a checkpoint of its instructions", async () => {
  const { outcome, instructions } = await run({ command: "while :; do :; done", budget: { instructions: 1e7 } });
  expect(outcome).toBe("hang");
  expect(instructions).toBeWithin(1e7, 1e7 + 1e5 + 1);
});

test("output past the budget is dropped, and past the limit is an error", async () => {
  const command = "echo 0123456789";
  expect(await run({ command, budget: { output: 4 } })).toMatchObject({ stdout: "0123", truncated: true });
  await expect(run({ command }, { limits: { outputBytes: 4 } })).rejects.toThrow('"outputBytes"');
});

test("a restart ends the job", async () => {
  expect((await run({ command: "echo b >/proc/sysrq-trigger" })).outcome).toBe("reset");
});

test("a boot past its limit is an error", async () => {
  await expect(runJob({ command: "true" }, boot, { limits: { bootInstructions: 1e5 } })).rejects.toThrow(
    "bootInstructions",
  );
});
