import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import type { GdbStub } from "../../../bindings/debug/gdb/stub.ts";
import { type MachineOptions, TegrasimError } from "../../../bindings/index.ts";
import { portNumber } from "../flags.ts";
import { STATUS, say } from "../status.ts";
import type { Feature } from "./session.ts";

interface Flags {
  gdb?: number;
  strict?: boolean;
}

/** Whoever connects controls the guest and its shares, so nobody else's machine may. */
const LOOPBACK = "127.0.0.1";

let irreversible: string | undefined;

function writesToHost({ shares = [], disks = [] }: MachineOptions): boolean {
  return [...shares, ...disks].some((each) => (each as { writable?: boolean }).writable);
}

/** Serves one GDB at a time. The machine waits for the first, and runs by itself between the others. */
export const gdb: Feature<Flags> = {
  declare(command) {
    command.option("--gdb <port>", "wait for GDB on this port of the loopback address (0 picks one)", portNumber);
  },

  configure({ gdb: port }, options) {
    if (port === undefined) return;
    // These stop in the debugger instead of ending the run.
    Object.assign(options, { strict: false, stopOnPanic: false });
    irreversible = writesToHost(options) ? "running it again would write to a share or disk twice" : undefined;
  },

  async start({ gdb: port, strict }, { machine, end, watch }) {
    if (port === undefined) return undefined;
    const { GdbStub } = await import("../../../bindings/debug/gdb/stub.ts");
    let client: { socket: Socket; stub: GdbStub } | undefined;
    const serve = (socket: Socket): void => {
      socket.on("error", () => {});
      if (client) return void socket.destroy();
      const send = (text: string): void => void socket.write(text, "latin1");
      const onLeave = (killed: boolean): void => (killed ? end(STATUS.success) : void socket.end());
      const stub = new GdbStub(machine, { send, onLeave, strict, irreversible });
      client = { socket, stub };
      socket.setNoDelay().setEncoding("latin1");
      socket.on("data", (text: string) => watch(stub.receive(text)));
      socket.on("close", async () => {
        await stub.close();
        client = undefined;
      });
    };
    const server = createServer(serve).listen(port, LOOPBACK);
    await once(server, "listening").catch((error) => {
      throw new TegrasimError("io", `cannot listen for GDB on port ${port} (${error.code}); give another, or 0`);
    });
    machine.pause();
    say(`waiting for GDB: target remote ${LOOPBACK}:${(server.address() as AddressInfo).port}`);
    return async () => {
      server.close();
      client?.socket.removeAllListeners("close");
      await client?.stub.close(0);
      client?.socket.end().unref();
      machine.pause();
    };
  },
};
