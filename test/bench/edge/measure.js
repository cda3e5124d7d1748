// Prints the rows of edge.js as JSON. It runs under Bun, for a WebSocket to workerd's inspector.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { post, startEdge } from "../../hosts/support/edge.js";
import { mixedRequest } from "../../hosts/support/edge-requests.js";

const images = process.argv[2];
const files = Object.fromEntries(
  ["lab/kernel", "lab/initrd", "snapshots/lab"].map((path) => [path, join(images, path)]),
);
const start = (options) => startEdge({ files, script: join(import.meta.dir, "probe-worker.js"), ...options });

const BARE = { operations: [{ op: "read", address: "0x70000804" }] };
const BOOT = { command: "uname -a" };
const RESTORE = { snapshot: "lab", command: "uname -a" };
const ISOLATE_MB = 128;
const SAMPLE_MS = 5;
/** The unit of /proc/PID/stat. */
const TICK_MS = 10;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const megabytes = (bytes) => (bytes / 1e6).toFixed(1);

async function pass(url, job) {
  const text = await (await post(url, job)).text();
  if (!text.includes('"outcome":"passed"')) throw new Error(`${JSON.stringify(job)} gave ${text}`);
}

async function inspect({ url, inspectorPort }) {
  const socket = new WebSocket(`ws://127.0.0.1:${inspectorPort}/main`);
  await new Promise((resolve, reject) => Object.assign(socket, { onopen: resolve, onerror: reject }));
  const pending = [];
  socket.onmessage = ({ data }) => {
    const { id, result } = JSON.parse(data);
    pending[id]?.(result);
  };
  const ask = (method) =>
    new Promise((resolve) => socket.send(JSON.stringify({ id: pending.push(resolve) - 1, method })));
  return {
    /** The heap and the array buffers, garbage included. V8 counts Wasm memories in neither. */
    async scriptBytes() {
      const usage = await ask("Runtime.getHeapUsage");
      return usage.usedSize + usage.embedderHeapUsedSize + usage.backingStorageSize;
    },
    /** workerd runs the collection only when it next has a request. */
    async collect() {
      const collected = ask("HeapProfiler.collectGarbage");
      do await fetch(`${url}empty`);
      while (!(await Promise.race([collected, Bun.sleep(SAMPLE_MS)])));
    },
    [Symbol.dispose]: () => socket.close(),
  };
}

const wasmBytes = async ({ url }) => (await (await fetch(`${url}wasm`)).json()).reduce((sum, size) => sum + size, 0);

/** In one isolate. Over many requests V8 lets garbage lie, since nothing here limits it; the last row has none. */
async function peakMemory() {
  using edge = await start({ inspect: true });
  using inspector = await inspect(edge);
  async function peakOver(jobs) {
    let peak = 0;
    for (const job of jobs) {
      let isOver = false;
      const running = pass(edge.url, job).finally(() => {
        isOver = true;
      });
      for (; !isOver; await Bun.sleep(SAMPLE_MS)) peak = Math.max(peak, await inspector.scriptBytes());
      await running;
    }
    return peak;
  }
  async function row(name, script, target) {
    const wasm = await wasmBytes(edge);
    const detail = `${megabytes(wasm)} MB of Wasm and ${megabytes(script)} MB of JavaScript`;
    return { name, value: (wasm + script) / 1e6, unit: "MB", target, detail };
  }
  const restores = [RESTORE, RESTORE, RESTORE, BARE, { ...RESTORE, png: true }, RESTORE];
  const rows = [
    await row("an isolate's peak over 2 boots", await peakOver([BOOT, BOOT]), ISOLATE_MB),
    await row("over 5 restores, one with a PNG", await peakOver(restores), ISOLATE_MB),
    await row("over 30 more, with their garbage", await peakOver(Array(6).fill(restores).flat())),
  ];
  await inspector.collect();
  return [...rows, await row("what it then holds", await inspector.scriptBytes(), ISOLATE_MB)];
}

async function latency() {
  using edge = await start();
  const times = { own: [], empty: [] };
  for (let round = 0; round < 600; round++) {
    for (const [kind, url] of Object.entries({ own: edge.url, empty: `${edge.url}empty` })) {
      const startMs = performance.now();
      await (await post(url, BARE)).text();
      times[kind].push(performance.now() - startMs);
    }
  }
  const [own, empty] = [median(times.own), median(times.empty)];
  const detail = `${own.toFixed(2)} ms, against ${empty.toFixed(2)} ms`;
  return { name: "a kernel-less request", value: own / empty, unit: "of an empty handler's time", target: 10, detail };
}

async function mixedLoad() {
  using edge = await start({ inspect: true, files: {} });
  using inspector = await inspect(edge);
  const statuses = {};
  async function heldAfter(first, end) {
    for (let seed = first; seed < end; seed++) {
      const response = await fetch(edge.url, mixedRequest(seed));
      await response.arrayBuffer();
      statuses[response.status] = (statuses[response.status] ?? 0) + 1;
    }
    await inspector.collect();
    return (await inspector.scriptBytes()) + (await wasmBytes(edge));
  }
  const before = await heldAfter(0, 1000);
  const growth = (await heldAfter(1000, 2000)) - before;
  const detail = Object.entries(statuses).map(([status, count]) => `${count} of ${status}`);
  return [
    { name: "500s in 2,000 mixed requests", value: statuses[500] ?? 0, unit: "", target: 0, detail: detail.join(", ") },
    { name: "growth over the last 1,000 of them", value: growth / 1e6, unit: "MB", target: 1 },
  ];
}

/** Of the whole process, as Linux accounts it. */
async function processorTime() {
  using edge = await start();
  const spentMs = () => {
    const [user, system] = readFileSync(`/proc/${edge.pid}/stat`, "utf8").split(" ").slice(13, 15);
    return (Number(user) + Number(system)) * TICK_MS;
  };
  const rows = [];
  for (const [name, job, count] of [
    ["no kernel", BARE, 500],
    ["a snapshot", RESTORE, 4],
    ["a boot", BOOT, 1],
  ]) {
    await pass(edge.url, job);
    const beforeMs = spentMs();
    for (let i = 0; i < count; i++) await pass(edge.url, job);
    rows.push({
      name: `CPU time of a job with ${name}`,
      value: (spentMs() - beforeMs) / count,
      unit: "ms",
    });
  }
  return rows;
}

const rows = [];
for (const measure of [peakMemory, latency, mixedLoad, processorTime]) {
  if (process.argv.length === 3 || process.argv.includes(measure.name)) rows.push(await measure());
}
console.log(JSON.stringify(rows.flat()));
