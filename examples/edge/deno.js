// deno run --allow-read --allow-env=TOKEN,PORT --allow-net=127.0.0.1 deno.js
import { createHandler } from "tegrasim/edge";

async function store(path) {
  try {
    return (await Deno.open(`images/${path}`)).readable;
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
}

const onListen = ({ port }) => console.log(`http://127.0.0.1:${port}/`);
const port = Number(Deno.env.get("PORT") ?? 8787);
Deno.serve({ hostname: "127.0.0.1", port, onListen }, createHandler({ store, token: Deno.env.get("TOKEN") }));
