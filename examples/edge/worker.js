// Simulation as an edge function, for workerd and Cloudflare Workers. See docs/edge.md.
import { createHandler } from "tegrasim/edge";

let handler;

export default {
  fetch(request, env, context) {
    handler ??= createHandler({
      // A binding, to a folder or to static assets. The host in the address means nothing.
      store: (path) => env.IMAGES.fetch(`http://images/${path}`),
      token: env.TOKEN ?? undefined,
    });
    return handler(request, env, context);
  },
};
