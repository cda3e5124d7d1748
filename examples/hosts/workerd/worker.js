// npx rolldown -c && npx workerd serve config.capnp
// curl --data-binary @firmware.elf 'localhost:8787/?type=primes+1000'
import { createMachine, TegrasimError } from "tegrasim";

export default {
  async fetch(request) {
    let machine;
    try {
      machine = await createMachine({ firmware: await request.arrayBuffer(), memory: "16M", cpus: 1 });
      await machine.console.waitFor("> ", { within: "100ms" });
      machine.console.write(`${new URL(request.url).searchParams.get("type")}\n`);
      return new Response(await machine.console.waitFor("> ", { within: "100ms" }));
    } catch (error) {
      if (!(error instanceof TegrasimError)) throw error;
      return new Response(`${error.message}\n`, { status: 400 });
    } finally {
      machine?.dispose();
    }
  },
};
