// What each scenario does. page/scenarios.ts has their words.
import type { Machine } from "tegrasim/browser/in-thread";
import { Adreno, HFI } from "tegrasim/drivers";
import { ZONES } from "../world.ts";
import type { Session } from "./session.ts";
import { ignoreEnd } from "./software.ts";

const COOL_CELSIUS = 35;
const HOTTEST_CELSIUS = 112;
/** Each zone is this much cooler than the one before it. */
const GRADIENT = 0.12;
const COMMANDS_AT_ONCE = 32;
const QUEUE_WORDS = 1023;
/** Which of the GMU's interrupts. */
const WATCHDOG = 1;

const gpus = new WeakMap<Machine, Adreno>();

/** Heats the die until something steps in: Linux's shutdown, or the chip's own trip. */
export async function overheat({ machine }: Session): Promise<void> {
  const heat = (degrees: number): void =>
    ZONES.forEach(({ input }, zone) => {
      machine.inputs.set(input, COOL_CELSIUS + degrees * (1 - GRADIENT * zone));
    });
  const coolDown = (): void => heat(0);
  const stopListening = [machine.on("reset", coolDown), machine.on("stop", coolDown)];
  const ramp = async (): Promise<void> => {
    machine.inputs.set("thermal-plant", false);
    heat(1);
    for (let degrees = 2; COOL_CELSIUS + degrees <= HOTTEST_CELSIUS; degrees++) {
      await machine.runFor("120ms");
      if (machine.inputs.get(ZONES[0].input) === COOL_CELSIUS) return;
      heat(degrees);
    }
  };
  await ramp().catch(ignoreEnd);
  for (const stop of stopListening) stop();
}

export function hangChannel({ software }: Session): Promise<void> {
  return software.hangChannel().catch(ignoreEnd);
}

export function provokeSmmuFault({ software }: Session): Promise<void> {
  return software.provokeSmmuFault().catch(ignoreEnd);
}

/** Sends the GMU commands and never reads their replies. It needs the demo's board, on which no kernel owns the GPU. */
export async function starveGmu(session: Session): Promise<void> {
  const { machine } = session;
  const starve = async (): Promise<void> => {
    const gpu = gpus.get(machine) ?? (await Adreno.open(machine));
    gpus.set(machine, gpu);
    for (let posted = 1; gpu.gmu?.hfi.post(HFI.TEST) !== undefined; posted++) {
      if (posted % COMMANDS_AT_ONCE) continue;
      await machine.runFor(machine.gauges.get("hfi-commands") > COMMANDS_AT_ONCE ? "2ms" : "100ms");
      const [replies, commands] = ["hfi-replies", "hfi-commands"].map((name) => machine.gauges.get(name));
      const step = `The GMU's queues hold ${replies} words of replies and ${commands} of commands`;
      session.showProgress({ step, done: (replies + commands) / (2 * QUEUE_WORDS) });
    }
    await gpu.gmu?.device.interrupt(WATCHDOG).wait();
    await gpu.recover();
    session.tell("Both of the GMU's queues filled, and its watchdog bit. The driver has restarted the GPU.");
  };
  await starve().catch(ignoreEnd);
  session.showProgress(undefined);
}
