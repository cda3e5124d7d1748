// Talks to guest/rootfs/etc/tegrasim/agent, which describes the protocol.
import type { Block } from "../core/block.ts";
import { decodeText, encodeText } from "../images/bytes.ts";
import type { Engine } from "../machine/engine.ts";
import { CONSOLE_PORTS } from "../virtio/identity.ts";
import { QueueLink } from "../virtio/link.ts";
import { noPorts, Ports, type PortsState } from "../virtio/ports.ts";

const AGENT_PORT = 0;
const AGENT_PORT_NAME = "org.tegrasim.agent";
const STREAMS = ["stdin", "stdout", "stderr"] as const;
const SLOTS = (CONSOLE_PORTS - 1) / STREAMS.length;
const MAX_LINE = 256;

/** A command, from the call until the guest is done with it. It is plain data, so it goes on in a snapshot. */
export interface Job {
  command: string;
  /** What the guest has yet to take. Absent where the command reads /dev/null. */
  input?: Uint8Array[];
  inputEnds: boolean;
  /** The first of its three ports. */
  port?: number;
  phase: "queued" | "connecting" | "running" | "finished" | "lost";
  inputPort: "unopened" | "open" | "closed";
  /** Its ports that the guest has yet to close. */
  openPorts: number;
  processGroup?: number;
  unwanted?: boolean;
  exitCode?: number;
}

export type OutputListener = (stream: "stdout" | "stderr", bytes: Uint8Array) => void;

interface AgentState {
  bootNs: number;
  ready: boolean;
  line: string;
  requests: Uint8Array[];
  jobs: Job[];
}

export function quote(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}

/** The guest hears from it only at checkpoints and when the program calls, so a run is the same on every host. */
export class Agent {
  readonly #engine: Engine;
  readonly #ports: Ports;
  readonly #listeners = new WeakMap<Job, OutputListener>();
  #state: AgentState = { bootNs: 0, ready: false, line: "", requests: [], jobs: [] };

  constructor(engine: Engine, block: Block) {
    this.#engine = engine;
    const link = new QueueLink(block);
    this.#ports = new Ports(link, {
      onDriver: () => {
        this.#forgetGuest();
        this.#ports.connect(AGENT_PORT, AGENT_PORT_NAME);
      },
      onOpen: (port, open) => this.#onOpen(port, open),
      onData: (port, bytes) => this.#onData(port, bytes),
    });
    engine.onCore("data", (event) => {
      const chain = link.hear(event);
      if (chain) this.#ports.receive(chain);
    });
    engine.hook("checkpoint", () => this.#advance());
    engine.events.on("reset", ({ timeNs }) => {
      this.#ports.state = noPorts();
      this.#forgetGuest();
      this.#state.bootNs = timeNs;
    });
    engine.persist<AgentState & { ports: PortsState }>("agent", {
      save: () => ({ ...this.#state, ports: this.#ports.state }),
      restore: ({ ports, ...state }) => {
        this.#ports.state = ports;
        this.#state = state;
      },
    });
  }

  get ready(): boolean {
    return this.#state.ready;
  }

  get hasDriver(): boolean {
    return this.#ports.state.driverReady;
  }

  /** When the guest last started. */
  get bootNs(): number {
    return this.#state.bootNs;
  }

  start(command: string, input: Uint8Array[] | undefined, inputEnds: boolean, listener: OutputListener): Job {
    const openPorts = input ? 3 : 2;
    const job: Job = { command, input, inputEnds, phase: "queued", inputPort: "unopened", openPorts };
    this.#listeners.set(job, listener);
    this.#change(() => this.#state.jobs.push(job));
    return job;
  }

  /** More input for a job, or with nothing its end. */
  feed(job: Job, bytes?: Uint8Array): void {
    this.#change(() => {
      if (!bytes) job.inputEnds = true;
      else if (bytes.length > 0) job.input?.push(bytes);
    });
  }

  /** Kills a job's processes, as soon as it has any. */
  cancel(job: Job): void {
    this.#listeners.delete(job);
    this.#change(() => {
      job.unwanted = true;
      if (job.phase !== "running") job.phase = "lost";
    });
  }

  #change(change: () => void): void {
    this.#engine.act(() => {
      change();
      this.#advance();
    });
  }

  #advance(): void {
    const state = this.#state;
    if (state.ready && state.jobs.length > 0) {
      state.jobs = state.jobs.filter(({ phase }) => phase !== "finished" && phase !== "lost");
      for (const job of state.jobs) this.#advanceJob(job);
    }
    this.#ports.flush();
    this.#ports.write(AGENT_PORT, state.requests);
  }

  #advanceJob(job: Job): void {
    if (job.phase === "queued") this.#connect(job);
    if (job.port === undefined) return;
    if (job.phase === "connecting" && this.#ports.settled) {
      job.phase = "running";
      const command = quote(job.command).replaceAll("\n", `'"$newline"'`);
      this.#request(`run ${job.port} ${job.input ? "input" : "none"} ${command}`);
    }
    if (job.unwanted && job.processGroup) {
      this.#request(`stop ${job.processGroup}`);
      job.processGroup = undefined;
    }
    if (job.input && job.inputPort === "open") {
      if (job.exitCode === undefined) this.#ports.write(job.port, job.input);
      if (job.exitCode !== undefined || (job.inputEnds && job.input.length === 0)) {
        this.#ports.disconnect(job.port);
        job.inputPort = "closed";
      }
    }
  }

  #connect(job: Job): void {
    const firstPorts = Array.from({ length: SLOTS }, (_, slot) => 1 + slot * STREAMS.length);
    job.port = firstPorts.find((port) => !this.#state.jobs.some((other) => other.port === port));
    if (job.port === undefined) return;
    job.phase = "connecting";
    if (job.input) this.#ports.connect(job.port);
    for (const port of [job.port + 1, job.port + 2]) {
      if (!this.#ports.state.added.includes(port)) this.#ports.connect(port);
    }
  }

  #request(line: string): void {
    this.#state.requests.push(encodeText(`${line}\n`));
  }

  #jobAt(port: number): { job?: Job; stream: (typeof STREAMS)[number] } {
    const index = (port - 1) % STREAMS.length;
    const job = this.#state.jobs.find((each) => each.phase === "running" && each.port === port - index);
    return { job, stream: STREAMS[index] };
  }

  #onOpen(port: number, open: boolean): void {
    if (port === AGENT_PORT && !open) this.#forgetGuest();
    const { job, stream } = this.#jobAt(port);
    if (!job) return;
    if (stream === "stdin") job.inputPort = open ? "open" : "closed";
    if (!open) job.openPorts--;
    this.#finishIfDone(job);
  }

  #onData(port: number, bytes: Uint8Array): void {
    if (port !== AGENT_PORT) {
      const { job, stream } = this.#jobAt(port);
      if (job && stream !== "stdin") this.#listeners.get(job)?.(stream, bytes);
      return;
    }
    const lines = (this.#state.line + decodeText(bytes)).split("\n");
    this.#state.line = (lines.pop() as string).slice(-MAX_LINE);
    for (const line of lines) {
      const [verb, first, second] = line.split(" ");
      if (verb === "ready") this.#state.ready = true;
      const { job } = this.#jobAt(Number(first));
      if (!job || !/^\d+$/.test(second)) continue;
      if (verb === "started") job.processGroup = Number(second);
      if (verb === "exited") job.exitCode = Number(second);
      this.#finishIfDone(job);
    }
  }

  #finishIfDone(job: Job): void {
    if (job.exitCode !== undefined && job.openPorts <= 0) job.phase = "finished";
  }

  #forgetGuest(): void {
    for (const job of this.#state.jobs) if (job.phase === "connecting" || job.phase === "running") job.phase = "lost";
    Object.assign(this.#state, { ready: false, line: "", requests: [] });
  }
}
