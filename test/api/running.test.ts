import { expect, test } from "bun:test";
import { createMachine } from "../../hosts/node/index.ts";
import { ask, expectError, FIRMWARE, GATED, monitor } from "./support.ts";

test("a machine stands still until something waits on it", async () => {
  const machine = await createMachine({ firmware: FIRMWARE });
  await Bun.sleep(10);
  expect(machine.nowNs).toBe(0);
  expect(await machine.console.waitFor(/chip \d+\r\n/)).toBe("monitor on chip 21\r\n");
  expect(await machine.console.waitFor("> ")).toBe("> ");
});

test("a wait that fails says why, and what the console last printed", async () => {
  const { console } = await monitor();
  await expectError(console.waitFor("login:", { timeout: 5 }), "timeout", /"login:"\n.*\nmonitor on chip 21\n>$/);
  await expectError(console.waitFor("login:", { within: "1m" }), "timeout", /60 s of virtual time/);
  await expectError(console.waitFor("login:", { signal: AbortSignal.timeout(5) }), "aborted");
  await expectError(console.waitFor("login:", { signal: AbortSignal.abort() }), "aborted");
  await expectError(console.waitFor("login:", { timeout: "soon" }), "bad-option");
  await expectError(console.waitFor(undefined), "bad-option");
});

test("a run does not depend on how it is cut", async () => {
  const play = async (disturb) => {
    const machine = await monitor();
    const done = new AbortController();
    disturb(machine, done.signal).catch(() => {});
    await ask(machine, `say ${"long ".repeat(20)}`);
    await ask(machine, "primes 20000");
    done.abort();
    return [machine.console.text, machine.nowNs, machine.instructions];
  };
  const plain = await play(async () => {});
  expect(await play((machine, signal) => machine.run({ signal }))).toEqual(plain);
  const stutter = async (machine, signal) => {
    while (!signal.aborted) {
      machine.pause();
      await Bun.sleep(1);
      machine.resume();
      await Bun.sleep(0);
    }
  };
  expect(await play(stutter)).toEqual(plain);
});

test("the event loop turns while the machine is busy", async () => {
  const machine = await monitor();
  machine.console.write("primes 100000000\n");
  let turns = 0;
  const timer = setInterval(() => turns++, 0);
  await machine.runUntil(() => turns >= 5, { within: "10s" });
  clearInterval(timer);
  expect(machine.console.text).toEndWith("primes 100000000\r\n");
});

test("a paused machine moves only by steps", async () => {
  const machine = await createMachine({ firmware: FIRMWARE });
  machine.pause();
  const prompt = machine.console.waitFor("> ");
  await Bun.sleep(10);
  await machine.step();
  await machine.step(4);
  await Bun.sleep(10);
  expect([machine.nowNs, machine.instructions]).toEqual([5, 5]);
  machine.resume();
  await prompt;
});

test("power-off stops it, and reset starts it again", async () => {
  const machine = await monitor();
  machine.console.write("off\n");
  const [event, stop] = await Promise.all([machine.next("poweroff"), machine.run()]);
  expect([stop.reason, event.device]).toEqual(["poweroff", "cpu@0"]);
  await expectError(machine.console.waitFor("> "), "stopped", /powered off/);
  await expectError(machine.runFor("1s"), "stopped");
  machine.reset();
  expect(await machine.console.waitFor("> ")).toContain("monitor on chip");
});

test("a reboot loads the program anew", async () => {
  const machine = await monitor();
  machine.bus.write32(0x4000_0000, 0);
  machine.console.write("reboot\n");
  await machine.next("reset");
  expect(await machine.console.waitFor("> ", { within: "1s" })).toContain("monitor on chip");
});

test("a panic is seen on the console, but not where it is only mentioned", async () => {
  const machine = await monitor();
  await ask(machine, "say grep Kernel panic - not syncing");
  await machine.runFor("2s");
  machine.console.write("say Kernel panic - not syncing: no init\n");
  expect(await machine.run()).toMatchObject({ reason: "panic", message: "Kernel panic - not syncing: no init" });
  machine.resume();
  machine.console.skip();
  expect(await ask(machine, "primes 10")).toBe("4");
});

test("strict stops at an error, and the finding names the instruction", async () => {
  const machine = await monitor({ strict: true });
  machine.console.write(`peek ${GATED.toString(16)}\n`);
  expect(await machine.run()).toMatchObject({
    reason: "finding",
    message: expect.stringContaining("error[clock-gated]"),
  });
  const [{ core, pc }] = machine.findings;
  expect([core, pc >> 16n]).toEqual([0, 0x4000n]);
});

test("the console is a pair of Web streams, which end at power-off", async () => {
  const { console } = await createMachine({ firmware: FIRMWARE });
  const typing = new Blob(["primes 100\n", "off\n"]).stream().pipeTo(console.writable);
  expect(await new Response(console.readable).text()).toBe("monitor on chip 21\r\n> primes 100\r\n25\r\n> off\r\n");
  await typing;
});

test("the realtime clock is never ahead of the wall, and input lands at the wall's time", async () => {
  const machine = await monitor({ clock: "realtime" });
  const startMs = performance.now();
  await machine.runFor("100ms");
  expect(performance.now() - startMs).toBeGreaterThan(90);
  const stopping = machine.run();
  await Bun.sleep(100);
  machine.console.write("off\n");
  expect((await stopping).timeNs).toBeGreaterThan(150e6);
});

test("a listener's error goes to whoever waits", async () => {
  const machine = await createMachine({ firmware: FIRMWARE });
  machine.on("console", () => {
    throw new Error("mine");
  });
  await expect(machine.run()).rejects.toThrow("mine");
  await expectError(() => machine.on("powerof", () => {}), "bad-option", /poweroff/);
});

test("a disposed machine refuses everything, also what was waiting", async () => {
  const machine = await monitor();
  const uart = machine.bus.device("serial0");
  const waiting = machine.run();
  machine.dispose();
  machine.dispose();
  await expectError(waiting, "disposed");
  const calls = [
    () => machine.bus.read32(0x7000_0804),
    () => uart.read("LSR"),
    () => machine.console.write("x"),
    () => machine.console.waitFor(""),
    () => machine.inputs.list(),
    () => machine.snapshot(),
    () => machine.reset(),
    () => machine.nowNs,
  ];
  for (const call of calls) await expectError(call, "disposed");
});
