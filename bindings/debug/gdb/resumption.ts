// What a vCont packet asks of each core.

export interface Resumption {
  /** The cores that GDB takes to be running. It expects a stop from no other. */
  cores: number[];
  stepped?: number;
}

const ACTION = /^([cs]|[CS]\p{AHex}{2})(?::(-1|\p{AHex}+))?$/u;
const ALL_THREADS = -1;
const ANY_THREAD = 0;

/** Each core gets the leftmost action that matches it. Undefined if an action is malformed, or none matches. */
export function parseResumption(list: string, all: number[], selected: number): Resumption | undefined {
  const steps = new Map<number, boolean>();
  for (const text of list.split(";")) {
    const [, action, id = "-1"] = ACTION.exec(text) ?? [];
    if (!action) return undefined;
    const thread = Number.parseInt(id, 16);
    const named = thread === ANY_THREAD ? selected : thread - 1;
    for (const core of all) {
      if (!steps.has(core) && (thread === ALL_THREADS || core === named)) steps.set(core, /^s/i.test(action));
    }
  }
  const cores = [...steps.keys()];
  if (cores.length === 0) return undefined;
  return { cores, stepped: [selected, ...cores].find((core) => steps.get(core)) };
}
