import { TegrasimError, type When } from "../../../bindings/index.ts";
import { repeated } from "../flags.ts";
import type { Feature } from "./session.ts";

interface Flags {
  set?: string[];
  fault?: string[];
}

/** Splits off "@TIME", which is in seconds unless it has a unit. A device's own "@" comes before a colon. */
export function splitTime(text: string): [string, When] {
  const [, rest, time] = /^(.*)@([^:=]*)$/s.exec(text) ?? [];
  if (time === undefined) return [text, {}];
  return [rest, { at: /\d$/.test(time) ? `${time}s` : time }];
}

/** Inputs and faults. */
export const world: Feature<Flags> = {
  declare(command) {
    command
      .option("--set <input=value[@time]>", "set an input, such as temperature.cpu=73.5@2s (repeatable)", repeated)
      .option("--fault <name[@time]>", "make a device misbehave (repeatable)", repeated);
  },

  start({ set = [], fault = [] }, { machine }) {
    for (const text of set) {
      const [assignment, when] = splitTime(text);
      const [, name, value] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
      if (!name) throw new TegrasimError("bad-option", `--set ${JSON.stringify(text)} has no value; write INPUT=VALUE`);
      machine.inputs.set(name, value, when);
    }
    for (const text of fault) machine.faults.arm(...splitTime(text));
    return undefined;
  },
};
