// The example's worker, with two more paths: /empty does nothing, and /wasm tells the size of every Wasm memory made.
import example from "../../../examples/edge/worker.js";

const memories = [];
WebAssembly.Memory = class extends WebAssembly.Memory {
  constructor(descriptor) {
    super(descriptor);
    memories.push(this);
  }
};

export default {
  fetch(request, env, context) {
    if (request.url.endsWith("/empty")) return new Response("");
    if (request.url.endsWith("/wasm")) return Response.json(memories.map(({ buffer }) => buffer.byteLength));
    return example.fetch(request, env, context);
  },
};
