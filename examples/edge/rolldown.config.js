// Wrangler does this by itself: one script, with the .wasm file left for the platform to compile.
const core = {
  name: "core",
  resolveId: (id) => (id.endsWith("/tegrasim.wasm") ? { id: "tegrasim.wasm", external: true } : null),
  async buildEnd() {
    const source = await this.fs.readFile(new URL(import.meta.resolve("tegrasim/tegrasim.wasm")));
    this.emitFile({ type: "asset", fileName: "tegrasim.wasm", source });
  },
};

export default {
  input: "worker.js",
  resolve: { conditionNames: ["workerd", "import", "default"] },
  plugins: [core],
  output: { dir: "dist", codeSplitting: false },
};
