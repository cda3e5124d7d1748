// What every host has to do alike. Each result is awaited, so that this also runs against a machine in a worker.

function check(what, actual, expected) {
  if (String(actual) !== String(expected)) throw new Error(`${what}: got ${actual}, expected ${expected}`);
}

async function codeOf(work, TegrasimError) {
  try {
    await work();
  } catch (error) {
    return error instanceof TegrasimError ? error.code : error;
  }
  return "no error";
}

async function digest(...parts) {
  const hash = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(parts.join("\n")));
  return Array.from(new Uint8Array(hash), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

const digestOf = async (machine) => digest(await machine.console.text, await machine.nowNs, await machine.instructions);

async function bareMachine({ createMachine, TegrasimError }) {
  const machine = await createMachine();
  const heard = [];
  machine.on("finding", (finding) => heard.push(finding.rule));
  check("chip", ((await machine.bus.read32(0x7000_0804)) >> 8) & 0xff, 0x21);
  await machine.bus.write64(0x8000_0000, 0x0102_0304_0506_0708n);
  check("RAM", await machine.bus.readBytes(0x8000_0000, 2), "8,7");

  const uart = machine.bus.device("serial0");
  await uart.write("MCR", { LOOPBK: 1 });
  await uart.write("IER_DLAB", { IE_RHR: 1 });
  await uart.write("THR_DLAB", 42);
  await uart.interrupt().wait();
  check("looped byte", await uart.read("THR_DLAB"), 42);
  await machine.inputs.set("temperature.dram", 50, { at: "1ms" });
  await machine.runFor("2ms");
  check("input", await machine.inputs.get("temperature.dram"), 50);
  await machine.bus.read32(0x7000_6300);
  check("findings", heard, "clock-gated");

  const refusals = [
    ["bad-option", () => createMachine({ memory: "lots" })],
    ["bad-option", () => machine.bus.device("nothing").read("X")],
    ["bad-kernel", () => createMachine({ kernel: new Uint8Array(100) })],
    ["bad-snapshot", () => createMachine({ snapshot: new Uint8Array(100) })],
    ["bus", () => machine.bus.read32(0xf000_0000)],
    ["timeout", () => machine.console.waitFor("never", { timeout: 5 })],
    ["aborted", () => machine.run({ signal: AbortSignal.timeout(5) })],
  ];
  const result = await digestOf(machine);
  for (const [code, work] of refusals) check(work, await codeOf(work, TegrasimError), code);
  const copy = await machine.clone();
  machine.dispose();
  check("after dispose", await codeOf(() => machine.bus.read32(0), TegrasimError), "disposed");
  check("clone", await copy.bus.read8(0x8000_0000), 8);
  copy.dispose();
  return result;
}

async function firmware({ createMachine }, file) {
  const machine = await createMachine({ firmware: await fetch(file("firmware")), memory: "16M" });
  await machine.console.writable.getWriter().write("primes 3000\noff\n");
  let text = "";
  for await (const part of machine.console.readable.pipeThrough(new TextDecoderStream())) text += part;
  check("firmware", text, "monitor on chip 21\r\n> primes 3000\r\n430\r\n> off\r\n");
  const result = await digestOf(machine);
  machine.dispose();
  return result;
}

/** Boots Linux, and leaves it busy. */
export async function startLinux({ createMachine }, file) {
  const machine = await createMachine({
    kernel: file("kernel"),
    initrd: file("initrd"),
    memory: "64M",
    cpus: 2,
    seed: 7,
    shares: [{ files: { note: "share " } }],
    disks: [new TextEncoder().encode("disk ".padEnd(512))],
  });
  await machine.console.waitFor("# ");
  const { stdout } = await machine.exec("cat /mnt/share/note; head -c 5 /dev/vda; cat", { stdin: "input" });
  check("exec", stdout, "share disk input");
  machine.console.write("(seq 2000 | sha256sum) & awk 'BEGIN { print 22 / 7, 1e300 * 1e300 - 1e300 * 1e300 }'; wait; ");
  machine.console.write("head -c 16 /dev/urandom | md5sum; poweroff -f\n");
  await machine.runFor("15ms");
  return machine;
}

export async function finishLinux(machine) {
  check("stop", (await machine.run()).reason, "poweroff");
  check("awk", /3\.14286 nan/.test(await machine.console.text), true);
  const result = await digestOf(machine);
  machine.dispose();
  return result;
}

/** `base` is the address of the test's own server, which has the files and a snapshot that another host made. */
export async function conform(tegrasim, base) {
  const file = (name) => new URL(name, base);
  const results = { bare: await bareMachine(tegrasim), firmware: await firmware(tegrasim, file) };
  const linux = await startLinux(tegrasim, file);
  const snapshot = await linux.snapshot();
  results.linux = await finishLinux(linux);
  check("own snapshot", await finishLinux(await tegrasim.createMachine({ snapshot })), results.linux);
  const foreign = await tegrasim.createMachine({ snapshot: file("snapshot") });
  check("another host's snapshot", await finishLinux(foreign), results.linux);
  return results;
}
