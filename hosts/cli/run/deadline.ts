import { formatMoment, parseDuration } from "../../../bindings/machine/duration.ts";
import { STATUS } from "../status.ts";
import type { Feature } from "./session.ts";

/** In seconds, unless it has a unit. */
export function virtualTime(text: string, flag: string): number {
  return parseDuration(/\d$/.test(text) ? `${text}s` : text, flag);
}

/** A timeout in virtual time, which strikes at the same instruction on every host. */
export const deadline: Feature<{ deadline?: number }> = {
  declare(command) {
    const help = "stop at this virtual time since power-on, as at a timeout";
    command.option("--deadline <time>", help, (text) => virtualTime(text, "--deadline"));
  },

  start({ deadline: timeNs }, { machine, end }) {
    if (timeNs === undefined) return undefined;
    const strike = (): void => end(STATUS.timeout, `timed out at ${formatMoment(machine.nowNs)} of virtual time`);
    return machine.engine.at(timeNs, strike);
  },
};
