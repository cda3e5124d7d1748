import { createMachine, encodeWav, type Frame, type Machine, type Sound } from "tegrasim/browser/in-thread";
import type { Download, Emit, OwnFiles, System } from "../protocol.ts";
import { CAMERA } from "../world.ts";
import type { Software } from "./software.ts";

/** One small screen and no blinking cursor, so that a boot is quick and an idle guest has nothing to draw. */
const COMMAND_LINE = "video=HDMI-A-1:640x480 video=DSI-1:d vt.global_cursor_default=0";

async function download({ url }: Download, onBytes: (count: number) => void): Promise<Blob> {
  const response = await fetch(url).catch(() => undefined);
  if (!response?.ok || !response.body) throw new Error(`${url} could not be downloaded. Is its server still running?`);
  const counting = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      onBytes(chunk.length);
      controller.enqueue(chunk);
    },
  });
  return new Blob([await new Response(response.body.pipeThrough(counting)).arrayBuffer()]);
}

export async function createLinuxMachine(system: System | undefined, own: OwnFiles, emit: Emit): Promise<Machine> {
  const needed = (["kernel", "initrd", "dtb"] as const).map((role) => (own[role] ? undefined : system?.[role]));
  const total = needed.reduce((sum, file) => sum + (file?.bytes ?? 0), 0);
  const step = `Downloading ${Math.round(total / 1e6)} MB`;
  let received = 0;
  const count = (bytes: number): void => {
    received += bytes;
    emit("progress", { step, done: received / total });
  };
  const [kernel, initrd, dtb] = await Promise.all(needed.map((file) => file && download(file, count)));
  emit("progress", { step: "Loading" });
  const tree = own.dtb ?? dtb;
  const machine = await createMachine({
    ...(tree ? { dtb: tree } : { board: system?.board }),
    kernel: own.kernel ?? kernel,
    initrd: own.initrd ?? initrd,
    overlays: own.overlay && [own.overlay],
    append: own.kernel || own.dtb ? undefined : COMMAND_LINE,
    clock: "realtime",
  });
  if (machine.display.screens.some(({ name }) => name === "hdmi")) machine.inputs.set("hdmi:connected", true);
  return machine;
}

/** The tools of tegrasim's guests. They run beside the shell, and leave the terminal to the user. */
export class LinuxSoftware implements Software {
  readonly #machine: Machine;

  constructor(machine: Machine) {
    this.#machine = machine;
  }

  async play(sound: Sound): Promise<void> {
    const route = `amixer -q cset name='${this.#machine.audio().name} Mux' ADMAIF1`;
    await this.#run(`cat >/tmp/chime.wav && ${route} && aplay -q -D hw:0,0 /tmp/chime.wav`, encodeWav(sound));
  }

  async capture(): Promise<Frame> {
    const { width, height } = CAMERA;
    const format = `width=${width},height=${height},pixelformat=XB24`;
    const bytes = await this.#run(`v4l2-ctl -d 0 -v ${format} --stream-mmap --stream-count=1 --stream-to=-`);
    if (bytes.length !== 4 * width * height) throw new Error("The guest captured no whole frame; see the terminal.");
    return { width, height, data: new Uint8ClampedArray(bytes) };
  }

  hangChannel(): Promise<void> {
    return this.#runJobWith("hung-channel");
  }

  provokeSmmuFault(): Promise<void> {
    return this.#runJobWith("page-fault");
  }

  async #runJobWith(fault: string): Promise<void> {
    await this.#run("type tegra-vic-clear");
    this.#machine.faults.arm(fault);
    await this.#run("tegra-vic-clear || true");
  }

  async #run(command: string, stdin?: Uint8Array): Promise<Uint8Array> {
    if (this.#machine.instructions === 0)
      throw new Error("This machine runs no kernel. Boot Linux, or start the demo.");
    const { stdoutBytes, stderr, exitCode } = await this.#machine.exec(command, { stdin, within: "30s" });
    if (exitCode === 0) return stdoutBytes;
    throw new Error(`The guest could not do that (${stderr.trim() || `status ${exitCode}`}). The board “lab” can.`);
  }
}
