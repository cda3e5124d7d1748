// The handler itself, called directly. edge-runtimes.test.ts runs it under each server.
import { expect, spyOn, test } from "bun:test";
import { machineOptionsOf, runJob } from "../../bindings/jobs/index.ts";
import { Gate } from "../../hosts/edge/gate.ts";
import { createHandler, DEFAULT_HANDLER_LIMITS } from "../../hosts/edge/index.ts";
import { createMachine } from "../../hosts/node/index.ts";
import { GATED, monitor } from "../api/support.ts";
import { seededRandom } from "../images/support.ts";
import { FUZZ } from "../support/fuzz.ts";
import { goodJob, mixedRequest } from "./support/edge-requests.js";

const RUNS = 400 * FUZZ;
const ADDRESS = "http://127.0.0.1/";
const CHIP_ID = { operations: [{ op: "read", address: "0x70000804" }] };
const NDJSON = { accept: "application/x-ndjson" };

const requestOf = (job, headers = {}, more = {}) =>
  new Request(ADDRESS, {
    method: "POST",
    body: job instanceof ReadableStream ? job : JSON.stringify(job),
    headers: { "content-type": "application/json", ...headers },
    ...more,
  });
const resultOf = async (handler, job) => (await handler(requestOf(job))).json();
async function refusalOf(answer) {
  const response = await answer;
  const { error } = await response.json();
  return [response.status, error?.limit ?? error?.code];
}

const counting = await monitor();
counting.console.write("say one\nprimes 100000000\n");
const snapshot = await counting.snapshot();
const store = (path) => (path === "snapshots/counting" ? new Blob([snapshot]) : undefined);
const count = (time, more = {}) => ({ snapshot: "counting", operations: [{ op: "delay", time }], ...more });

test("a job gets the result that a new machine gives, whatever ran before it", async () => {
  const handler = createHandler({ store, limits: { memoryBytes: 16 << 20 } });
  for (let seed = 0; seed < 30; seed++) {
    const job = { ...goodJob(seededRandom(seed)), memory: "16M" };
    if (seed % 10 === 9) await resultOf(handler, count("1ms"));
    const fresh = await runJob(job, (checked) => createMachine(machineOptionsOf(checked))).catch(
      ({ code, message }) => ({
        error: { code, message },
      }),
    );
    expect(await resultOf(handler, job)).toEqual(fresh);
  }
});

test("nothing that one request writes is there for the next", async () => {
  const handler = createHandler({ store });
  const places = [0x8000_0000, 0x83ff_fffc, 0x4000_0000, 0x7000_e450];
  const read = { operations: [...places, GATED].map((address) => ({ op: "read", address })) };
  const write = places.map((address) => ({ op: "write", address, value: 0x5ec2e7 }));
  const first = await resultOf(handler, read);
  expect(first.findings.map(({ rule }) => rule)).toEqual(["clock-gated"]);
  const written = await resultOf(handler, { operations: [...write, ...read.operations] });
  expect(written.values.slice(4, 8)).toEqual(places.map(() => 0x5ec2e7));
  expect(await resultOf(handler, read)).toEqual(first);
  expect((await resultOf(handler, { snapshot: "counting", operations: [write[0], write[2]] })).outcome).toBe("passed");
  expect(await resultOf(handler, read)).toEqual(first);
});

test("the console streams before the result is there", async () => {
  const handler = createHandler({ store });
  const text = await (await handler(requestOf(count("20ms"), NDJSON))).text();
  const lines = text.trim().split("\n").map(JSON.parse);
  expect(lines.pop()).toEqual({ result: await resultOf(handler, count("20ms")) });
  expect(lines.map((line) => line.console).join("")).toContain("one\r\n> primes");

  const reader = (await handler(requestOf(count("50s"), NDJSON))).body.getReader();
  expect(Buffer.from((await reader.read()).value).toString()).toStartWith('{"console":"s');
  await reader.cancel();
  expect((await resultOf(handler, CHIP_ID)).values).toEqual([0x22117]);
  expect(await refusalOf(handler(requestOf({ ...count(1), snapshot: "absent" }, NDJSON)))).toEqual([404, "not-found"]);
});

test("a token guards it", async () => {
  const handler = createHandler({ token: "sesame" });
  for (const authorization of ["", "sesame", "Bearer ", "Bearer sesam", "Bearer sesamesesame", "Basic sesame"]) {
    expect(await refusalOf(handler(requestOf(CHIP_ID, { authorization })))).toEqual([401, "unauthorized"]);
  }
  expect((await handler(requestOf(CHIP_ID, { authorization: "bearer sesame" }))).status).toBe(200);
  expect(() => createHandler({ token: "" })).toThrow(/token/);
  expect(() => createHandler({ tokens: "x" })).toThrow(/token/);
  expect(() => createHandler({ limits: { concurrency: 0 } })).toThrow(/concurrency/);
});

test("a request reaches the store by plain names, and nothing else", async () => {
  const asked = [];
  const handler = createHandler({ store: (path) => void asked.push(path) });
  using fetched = spyOn(globalThis, "fetch").mockRejectedValue(new Error("fetched"));
  for (const name of ["data:,x", ADDRESS, "../lab/kernel", "a/b", "..", "%2e%2e", "a?b"]) {
    for (const field of ["snapshot", "board", "kernel"]) {
      expect(await refusalOf(handler(requestOf({ [field]: name, command: "true" })))).toEqual([400, "bad-option"]);
    }
  }
  await handler(requestOf({ snapshot: "a.b", command: "true" }));
  await handler(requestOf({ command: "true" }));
  expect(asked).toEqual(["snapshots/a.b", "lab/kernel"]);
  expect(fetched).not.toHaveBeenCalled();
});

test("each limit is named when it strikes", async () => {
  const endless = () => new ReadableStream({ pull: (stream) => stream.enqueue(new Uint8Array(4096)) });
  const cases = [
    [{}, endless(), 413, "bodyBytes"],
    [{}, { ...CHIP_ID, memory: "65M" }, 422, "memoryBytes"],
    [{ memoryBytes: 8 << 20 }, count(1), 422, "memoryBytes"],
    [{}, count(1, { budget: { instructions: 2e9 } }), 422, "instructions"],
    [{}, { operations: [{ op: "readBytes", address: 0, size: 1 << 20 }] }, 422, "outputBytes"],
    [{ operations: 1 }, { operations: [...CHIP_ID.operations, ...CHIP_ID.operations] }, 422, "operations"],
    [{ imageBytes: 100 }, count(1), 422, "imageBytes"],
    [{}, { command: "true" }, 422, "imageBytes"],
    [{ wallMs: 50 }, count("50s"), 503, "wallMs"],
    [{ wallMs: 50 }, { ...count(1), snapshot: "stalled" }, 503, "wallMs"],
  ];
  const files = { "lab/kernel": endless, "snapshots/stalled": () => new ReadableStream() };
  for (const [limits, job, ...expected] of cases) {
    const handler = createHandler({ store: (path) => files[path]?.() ?? store(path), limits });
    expect(await refusalOf(handler(requestOf(job)))).toEqual(expected);
  }
  const hung = await resultOf(createHandler({ store }), count("1s", { budget: { instructions: 1e6 } }));
  expect(hung.outcome).toBe("hang");
});

test("jobs past the concurrency wait in a bounded queue, and a client that leaves gives up its turn", async () => {
  const started = Promise.withResolvers();
  const watched = (path) => started.resolve() ?? store(path);
  const handler = createHandler({ store: watched, limits: { queue: 1, queueMs: 1000, instructions: 1e11 } });
  const client = new AbortController();
  const running = handler(requestOf(count("50s"), {}, { signal: client.signal }));
  await started.promise;
  const answers = await Promise.all([1, 2].map(() => refusalOf(handler(requestOf(CHIP_ID)))));
  expect(answers.sort()).toEqual([
    [503, "concurrency"],
    [503, "queueMs"],
  ]);
  const waiting = resultOf(handler, CHIP_ID);
  client.abort();
  expect(await refusalOf(running)).toEqual([400, "aborted"]);
  expect((await waiting).outcome).toBe("passed");
});

test("a turn that the platform dropped lapses", async () => {
  let made = 0;
  const gate = new Gate({ ...DEFAULT_HANDLER_LIMITS, queue: 0 }, () => ++made);
  const { signal } = new AbortController();
  void gate.use(signal, () => new Promise(() => {}));
  await expect(gate.use(signal, async (thing) => thing)).rejects.toThrow(/concurrency/);
  const laterMs = Date.now() + 2 * DEFAULT_HANDLER_LIMITS.wallMs;
  using _clock = spyOn(Date, "now").mockReturnValue(laterMs);
  expect(await gate.use(signal, async (thing) => thing)).toBe(2);
});

test("a store that fails, or holds a bad snapshot, is told apart from a bad request", async () => {
  using logged = spyOn(console, "error").mockImplementation(() => {});
  const flipped = snapshot.slice();
  flipped[flipped.length - 1] ^= 1;
  const cases = [
    [() => Promise.reject(new Error("secret")), 503, "io", /^the store could not give snapshots\/counting; try again$/],
    [() => new Response("", { status: 500 }), 503, "io", /could not give/],
    [() => new Uint8Array(0), 422, "bad-snapshot", /empty/],
    [() => snapshot.subarray(0, -1), 422, "bad-snapshot", /cut short/],
    [() => snapshot.subarray(0, 100), 422, "bad-snapshot", /cut short/],
    [() => new Blob([snapshot, "x"]), 422, "bad-snapshot", /longer/],
    [() => flipped.buffer, 422, "bad-snapshot", /checksum/],
  ];
  for (const [broken, status, code, message] of cases) {
    const response = await createHandler({ store: broken })(requestOf(count(1)));
    const { error } = await response.json();
    expect([response.status, error.code]).toEqual([status, code]);
    expect(error.message).toMatch(message);
  }
  expect(logged).toHaveBeenCalledTimes(2);
});

test(
  "no request gives a 500, or changes the answer to another",
  async () => {
    const handler = createHandler();
    const before = await resultOf(handler, goodJob(seededRandom(1)));
    const statuses = new Set();
    for (let seed = 0; seed < RUNS; seed++) {
      const response = await handler(new Request(ADDRESS, mixedRequest(seed)));
      const last = JSON.parse((await response.text()).trim().split("\n").at(-1));
      statuses.add(response.status);
      expect(response.status, `seed ${seed}`).toBeLessThan(500);
      expect(last.error?.message ?? last.digest ?? last.result.digest).toBeString();
    }
    expect([...statuses]).toEqual(expect.arrayContaining([200, 400, 405, 413, 415, 422]));
    expect(await resultOf(handler, goodJob(seededRandom(1)))).toEqual(before);
  },
  RUNS * 300,
);
