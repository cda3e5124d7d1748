// Seeded requests for the handler: good jobs, jobs with a wrong field, and bodies that are no job.
import { mutateJson, pick } from "../../api/fuzz/forge.ts";
import { seededRandom } from "../../images/support.ts";

const DEVICES = [
  "pwm@7000a000",
  "serial@70006040",
  "i2c@7000c000",
  "vic",
  "host1x",
  "dc@54200000",
  "mc",
  "serial",
  "x",
];
/** Blocks, both kinds of RAM, the GIC, the flash window, and nothing. */
const BASES = [0x7000a000, 0x70006040, 0x60006000, 0x7000e400, 0x80000000, 0x40000000, 0x50041000, 0x48000000, 0];

function operation(random) {
  const address = pick(random, BASES) + 4 * random(64);
  const register = { device: "pwm@7000a000", register: `CSR[${random(4)}]` };
  return pick(random, [
    { op: "read", address, width: pick(random, [8, 16, 32]) },
    { op: "write", address: `0x${address.toString(16)}`, value: random(2 ** 32) },
    { op: "write", ...register, value: random(2 ** 32) },
    { op: "poll", ...register, value: random(2), within: "200us" },
    { op: "readBytes", address: 0x80000000, size: random(512) },
    { op: "writeBytes", address: 0x80000000 + random(256), base64: btoa(String(random(1e9))) },
    { op: "bringUp", device: pick(random, DEVICES) },
    { op: "delay", time: random(1e6) },
    { op: "gauge", name: "memory-clock" },
  ]);
}

export function goodJob(random) {
  return {
    version: 1,
    board: "lab",
    strict: random(4) === 0,
    allow: random(4) ? [] : ["clock-gated"],
    inputs: random(3) ? [] : [{ name: "temperature.cpu", value: random(100), after: random(1000) }],
    faults: random(3) ? [] : [{ name: "i2c@7000c000:nack", at: "10us" }],
    operations: Array.from({ length: random(8) }, () => operation(random)),
    budget: { instructions: 1000, time: "20ms", output: "64K" },
    png: random(8) === 0,
  };
}

const STRANGE_FIELDS = [
  { memory: "2G" },
  { memory: 1 },
  { cpus: 99 },
  { board: "__proto__" },
  { board: "jetson-nano" },
  { command: "true", operations: undefined },
  { snapshot: "../lab/kernel", board: undefined },
  { snapshot: "absent", board: undefined },
  { kernel: "file" },
  { png: "absent" },
  { version: 2 },
];

/** The second argument of `fetch`. */
export function mixedRequest(seed) {
  const random = seededRandom(seed);
  const job = goodJob(random);
  const kind = random(10);
  if (kind < 3) mutateJson(random, job);
  if (kind === 3) Object.assign(job, pick(random, STRANGE_FIELDS));
  let body = Buffer.from(JSON.stringify(job));
  if (kind === 4) body[random(body.length)] = random(256);
  if (kind === 5) {
    const others = ["", "null", "[".repeat(60_000), `${"[".repeat(30_000)}${"]".repeat(30_000)}`, " ".repeat(200_000)];
    body = pick(random, [body.subarray(0, random(body.length)), ...others]);
  }
  const headers = { "content-type": random(40) ? "application/json" : "text/plain" };
  if (random(8) === 0) headers.accept = "application/x-ndjson";
  return { method: random(40) ? "POST" : "PUT", headers, body };
}
