// Bundles the bindings and hosts into dist/lib/. A few files load several times faster than a hundred, and a browser's
// worker or an edge runtime gets them with no package left to resolve.
import { readFile, rm, writeFile } from "node:fs/promises";
import { build } from "rolldown";

const ENTRIES = {
  node: "hosts/node/index.ts",
  deno: "hosts/deno/index.ts",
  bun: "hosts/bun/index.ts",
  browser: "hosts/browser/index.ts",
  "in-thread": "hosts/browser/in-thread.ts",
  edge: "hosts/edge/index.ts",
  workerd: "hosts/edge/workerd.ts",
  demo: "bindings/demo/index.ts",
  drivers: "bindings/drivers/index.ts",
  testing: "hosts/node/testing.ts",
  cli: "hosts/cli/main.ts",
  "sweep-worker": "hosts/node/sweep/sweep-worker.ts",
};
const dir = "dist/lib";

const core = {
  name: "core",
  resolveId: (id) => (id.endsWith("/tegrasim.wasm") ? { id: "../tegrasim.wasm", external: true } : null),
};
const shared = {
  platform: "browser",
  external: [/^node:/, "commander"],
  makeAbsoluteExternalsRelative: false,
  plugins: [core],
  transform: { target: "es2023" },
};
const output = { dir, comments: false, chunkFileNames: "[name]-[hash].js" };
// Each takes its imports along. Every file more is a millisecond of start-up, but a page needs only the first.
const codeSplitting = {
  groups: [
    { name: "common", test: /bindings.machine.(sources|findings)\.ts/, priority: 2 },
    { name: "machine", test: /bindings.machine.create\.ts/, priority: 1 },
  ],
};

await rm(dir, { recursive: true, force: true });
const results = await Promise.all([
  build({
    ...shared,
    input: ENTRIES,
    preserveEntrySignatures: "allow-extension",
    output: { ...output, codeSplitting },
  }),
  // In one piece, since not every bundler can split a worker.
  build({ ...shared, input: { worker: "hosts/browser/worker.ts" }, output: { ...output, codeSplitting: false } }),
]);

const moduleIds = results.flatMap((result) => result.output.flatMap((chunk) => chunk.moduleIds ?? []));
const folders = new Set(moduleIds.flatMap((id) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(id)?.[0] ?? []));
const notices = [...folders].sort().map(async (folder) => {
  const { name, version, license } = JSON.parse(await readFile(`${folder}/package.json`, "utf8"));
  const text = await readFile(`${folder}/LICENSE`, "utf8").catch(() => "");
  return `${name} ${version} (${license})\n\n${text}`;
});
await writeFile("dist/THIRD-PARTY.txt", (await Promise.all(notices)).join("\n\n"));
