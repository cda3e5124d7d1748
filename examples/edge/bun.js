// bun bun.js
import { createHandler } from "tegrasim/edge";

async function store(path) {
  const file = Bun.file(`images/${path}`);
  return (await file.exists()) ? file : undefined;
}

const fetch = createHandler({ store, token: Bun.env.TOKEN });
// A job may be silent for longer than the 10 s that Bun allows by default.
const server = Bun.serve({ hostname: "127.0.0.1", port: Bun.env.PORT ?? 8787, idleTimeout: 120, fetch });
console.log(server.url.href);
