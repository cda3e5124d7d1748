import type { Frame, Machine, Sound, TegrasimError } from "tegrasim/browser/in-thread";
import { Demo } from "tegrasim/demo";
import { Audio, enableGmi, Pwm, Sja1000, Thermal, VideoInput } from "tegrasim/drivers";
import type { Emit } from "../protocol.ts";
import { CAMERA, ZONES } from "../world.ts";
import { ignoreEnd, type Software } from "./software.ts";

const PWM = { backlight: 0, fan: 3 };
const FAN = { startCelsius: 45, fullCelsius: 85 };
const REST_MS = { least: 17, most: 150 };
const TRIP_CELSIUS = 105;

/** Firmware of a kind, for the lab board with no kernel: an animation, a fan controller and a CAN node that answers. */
export class DemoSoftware implements Software {
  readonly #machine: Machine;
  readonly #demo: Promise<Demo>;
  /** The engines do one thing at a time. */
  #turn: Promise<unknown> = Promise.resolve();
  #audio: Promise<Audio> | undefined;
  #camera: Promise<VideoInput> | undefined;

  constructor(machine: Machine, onFrame: () => void, emit: Emit) {
    this.#machine = machine;
    this.#demo = Demo.start(machine);
    const tasks = {
      animation: () => this.#animate(onFrame),
      "fan controller": () => this.#cool(),
      "CAN node": () => this.#answerFrames(),
    };
    for (const [name, task] of Object.entries(tasks)) {
      this.#demo
        .then(task)
        .catch(ignoreEnd)
        .catch(({ message }) => emit("notice", `The demo's ${name} has given up (${message}). Reset starts it again.`));
    }
  }

  async play(sound: Sound): Promise<void> {
    this.#audio ??= Audio.open(this.#machine.bus, { i2s: Number(this.#machine.audio().name.at(-1)) });
    await (await this.#audio).play(sound);
  }

  async capture(): Promise<Frame> {
    this.#camera ??= VideoInput.open(this.#machine.bus);
    const { data } = await (await this.#camera).capture(CAMERA);
    return { ...CAMERA, data: new Uint8ClampedArray(data) };
  }

  hangChannel(): Promise<void> {
    return this.#inTurn((demo) => {
      this.#machine.faults.arm("hung-channel");
      return drawFrame(demo);
    });
  }

  provokeSmmuFault(): Promise<void> {
    return this.#inTurn((demo) => demo.provokeFault());
  }

  async #inTurn(work: (demo: Demo) => Promise<unknown>): Promise<void> {
    const done = this.#turn.then(async () => work(await this.#demo));
    this.#turn = done.catch(() => {});
    await done;
  }

  /** It rests for as long as each frame took, so that a slow host draws fewer and has time to spare. */
  async #animate(onFrame: () => void): Promise<never> {
    for (;;) {
      const startMs = performance.now();
      await this.#inTurn(drawFrame);
      onFrame();
      const restMs = Math.min(Math.max(performance.now() - startMs, REST_MS.least), REST_MS.most);
      await this.#machine.runFor(Math.round(restMs) * 1e6);
    }
  }

  async #cool(): Promise<never> {
    const { bus } = this.#machine;
    const [thermal, pwm] = [await Thermal.open(bus), await Pwm.open(bus)];
    const zones = ZONES.map(({ input }) => input.split(".")[1] as Parameters<Thermal["read"]>[0]);
    thermal.setTrip("cpu", TRIP_CELSIUS);
    await pwm.set(PWM.backlight, "100us", 0.6);
    for (;;) {
      const hottest = Math.max(...zones.map((zone) => thermal.read(zone)));
      const duty = (hottest - FAN.startCelsius) / (FAN.fullCelsius - FAN.startCelsius);
      await pwm.set(PWM.fan, "40us", Math.min(Math.max(duty, 0), 1));
      await bus.delay("200ms");
    }
  }

  /** Sends each frame back, with its bytes reversed and the lowest bit of its identifier flipped. */
  async #answerFrames(): Promise<never> {
    const { bus } = this.#machine;
    enableGmi(bus);
    const controller = new Sja1000(bus, "can0");
    for (;;) {
      const frame = await controller.receive({ within: "1000s" }).catch(unlessTimeout);
      if (frame) await controller.send({ ...frame, id: frame.id ^ 1, data: frame.data.reverse() });
    }
  }
}

function unlessTimeout(error: TegrasimError): undefined {
  if (error.code !== "timeout") throw error;
}

/** After a timeout it recovers the channels, as a driver would, and tries once more. */
async function drawFrame(demo: Demo): Promise<void> {
  await demo.nextFrame().catch((error) => {
    unlessTimeout(error);
    demo.recover();
    return demo.nextFrame();
  });
}
