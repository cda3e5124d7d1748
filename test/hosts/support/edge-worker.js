// The example's worker, with limits from its environment.
import { createHandler } from "tegrasim/edge";

let handler;

export default {
  fetch(request, env, context) {
    const store = (path) => env.IMAGES.fetch(`http://images/${path}`);
    handler ??= createHandler({ store, token: env.TOKEN ?? undefined, limits: JSON.parse(env.LIMITS) });
    return handler(request, env, context);
  },
};
