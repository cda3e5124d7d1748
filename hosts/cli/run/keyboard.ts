import { STATUS, say } from "../status.ts";
import { typeScript } from "./piped-input.ts";
import type { Feature, Finish, Session } from "./session.ts";

const ESCAPE = 0x01;
const HELP = "Ctrl-A X leaves, Ctrl-A R resets the machine, and Ctrl-A Ctrl-A types Ctrl-A";

/** Every key goes to the guest, Ctrl-C too, except those after Ctrl-A. */
function attachTerminal({ machine, end }: Session): Finish {
  let escaped = false;
  const onKeys = (keys: Uint8Array): void => {
    const typed: number[] = [];
    for (const key of keys) {
      const letter = String.fromCharCode(key).toLowerCase();
      if (escaped === (key === ESCAPE)) typed.push(key);
      else if (escaped && letter === "x") end(STATUS.success);
      else if (escaped && letter === "r") machine.reset();
      else if (escaped) say(HELP);
      escaped = !escaped && key === ESCAPE;
    }
    machine.console.write(Uint8Array.from(typed));
  };
  process.stdin.setRawMode(true).on("data", onKeys);
  setImmediate(() => machine.paused || say("press Ctrl-A X to leave"));
  return () => {
    process.stdin.off("data", onKeys).setRawMode(false).pause();
  };
}

/** Gives standard input to the guest's console. */
export const keyboard: Feature<{ exec?: string; replay?: string }> = {
  start({ exec, replay }, session) {
    process.stdin.on("error", () => {});
    if (exec !== undefined || replay !== undefined) return undefined;
    return process.stdin.isTTY ? attachTerminal(session) : typeScript(session);
  },
};
