// A GDB stub, in all-stop mode, with a thread for each core. The host gives it a connection.
import { formatFinding } from "../../machine/findings.ts";
import type { Machine } from "../../machine/machine.ts";
import { CoreView } from "../cores.ts";
import type { Point } from "../running.ts";
import { Timeline, type Travel } from "../timeline.ts";
import { runMonitorCommand } from "./monitor.ts";
import { frame, fromHex, MAX_PACKET, PacketReader, textToHex, toHex } from "./packets.ts";
import { GENERAL_COUNT, REGISTERS, readRegister, TARGET_DESCRIPTION, writeRegister } from "./registers.ts";
import { parseResumption, type Resumption } from "./resumption.ts";

export interface StubOptions {
  /** Sends text with a character for each byte. */
  send(text: string): void;
  /** GDB has detached, or has asked to end the run. */
  onLeave(killed: boolean): void;
  /** Whether an error finding stops the machine, as a panic does. */
  strict?: boolean;
  /** Why the machine cannot be run backwards, if it cannot. */
  irreversible?: string;
}

type Reply = string | undefined;
type Handler = (...groups: string[]) => Reply | Promise<Reply>;

const FEATURES = `PacketSize=${MAX_PACKET.toString(16)};qXfer:features:read+;QStartNoAckMode+;ReverseStep+;ReverseContinue+`;
const SIGNAL = { interrupt: "02", trap: "05", abort: "06" };
/** By the type in a Z packet. */
const POINT_TRIGGERS = ["execute", "execute", "write", "read", "access"] as const;
const WATCH_REASONS: Record<string, string> = { write: "watch", read: "rwatch", access: "awatch" };
const MAX_POINTS = 256;
const MAX_WATCHED_BYTES = 1 << 24;
/** By `Activity` in assembly/cpu/core.ts. */
const ACTIVITIES = ["off", "running", "in WFI", "in WFE", "suspended"];
const ERROR = "E01";
const PC = REGISTERS.findIndex(({ name }) => name === "pc");

const number = (hex: string): number => Number.parseInt(hex, 16);
const status = (succeeded: unknown): string => (succeeded ? "OK" : ERROR);

export class GdbStub {
  readonly #timeline: Timeline;
  readonly #options: StubOptions;
  readonly #cores: number[];
  readonly #reader = new PacketReader();
  readonly #points = new Map<string, Point>();
  readonly #cleanUps: (() => void)[];
  #work: Promise<void> = Promise.resolve();
  #acknowledges = true;
  #lastSent = "";
  #selected = 0;
  #lastStop = { signal: SIGNAL.trap, core: 0, reason: "" };
  /** The core that `s` and `bs` step, if GDB has named one. */
  #stepped: number | undefined;
  /** An interrupt that comes while the machine is stopped waits for its next run. */
  #interruption = new AbortController();
  /** A panic or a finding that the machine has to stop for. */
  #trouble: { message: string; core?: number } | undefined;
  #closed = false;

  constructor(machine: Machine, options: StubOptions) {
    this.#timeline = new Timeline(machine, options.irreversible);
    this.#options = options;
    this.#cores = [...machine.engine.board.cores.keys()];
    this.#cleanUps = [
      machine.on("panic", ({ message }) => {
        this.#trouble = { message: `the guest panicked: ${message}` };
      }),
      machine.on("finding", (finding) => {
        if (options.strict && finding.severity === "error")
          this.#trouble = { message: formatFinding(finding), core: finding.core };
      }),
    ];
  }

  /** Takes what GDB sent. The result settles when all of it has been answered. */
  receive(text: string): Promise<void> {
    for (const incoming of this.#reader.read(text)) {
      if (incoming === "interrupt") this.#interruption.abort();
      else if (incoming === "resend") this.#options.send(this.#lastSent);
      else if (this.#acknowledges) this.#options.send(incoming === "damaged" ? "-" : "+");
      if (typeof incoming === "object") this.#work = this.#work.then(() => this.#answer(incoming.packet));
    }
    return this.#work;
  }

  /** Lets the machine run by itself again. With a status, GDB is first told that the run has ended. */
  async close(exitStatus?: number): Promise<void> {
    if (this.#closed) return;
    if (exitStatus !== undefined) this.#send(`W${toHex(Uint8Array.of(exitStatus))}`);
    this.#closed = true;
    this.#interruption.abort();
    await this.#work.catch(() => {});
    for (const cleanUp of this.#cleanUps) cleanUp();
    this.#timeline.close();
  }

  readonly #handlers: [RegExp, Handler][] = [
    [/^qSupported(:|$)/, () => FEATURES],
    [/^QStartNoAckMode$/, () => this.#stopAcknowledging()],
    [
      /^qXfer:features:read:target\.xml:(\p{AHex}+),(\p{AHex}+)$/u,
      (from, length) => describe(number(from), number(length)),
    ],
    [/^qXfer:features:read:/, () => "E00"],
    [/^qAttached(:|$)/, () => "1"],
    [/^qC$/, () => `QC${this.#selected + 1}`],
    [/^qfThreadInfo$/, () => `m${this.#cores.map((core) => core + 1)}`],
    [/^qsThreadInfo$/, () => "l"],
    [/^qThreadExtraInfo,(\p{AHex}+)$/u, (thread) => this.#describeThread(this.#coreOf(thread))],
    [/^qRcmd,(.*)$/, (command) => this.#monitor(command)],
    [/^\?$/, () => this.#stopReply()],
    [/^T(\p{AHex}+)$/u, (thread) => status(this.#coreOf(thread) !== undefined)],
    [/^H([gc])(-1|\p{AHex}+)$/u, (purpose, thread) => this.#select(purpose, thread)],
    [
      /^g$/,
      () =>
        REGISTERS.slice(0, GENERAL_COUNT)
          .map((_, index) => toHex(readRegister(this.#core, index)))
          .join(""),
    ],
    [/^G(.*)$/, (values) => this.#change(values, (bytes) => this.#writeGeneral(bytes))],
    [/^p(\p{AHex}+)$/u, (index) => (REGISTERS[number(index)] ? toHex(readRegister(this.#core, number(index))) : ERROR)],
    [
      /^P(\p{AHex}+)=(.*)$/u,
      (index, value) => this.#change(value, (bytes) => writeRegister(this.#core, number(index), bytes)),
    ],
    [/^m(\p{AHex}{1,16}),(\p{AHex}+)$/u, (address, length) => this.#readMemory(BigInt(`0x${address}`), number(length))],
    [
      /^M(\p{AHex}{1,16}),(\p{AHex}+):(.*)$/u,
      (at, length, data) =>
        this.#change(data, (bytes) => bytes.length === number(length) && this.#core.write(BigInt(`0x${at}`), bytes)),
    ],
    [/^([Zz])(([0-4]),(\p{AHex}{1,16}),(\p{AHex}+))/u, (...groups) => this.#editPoint(groups)],
    [/^vCont\?$/, () => "vCont;c;C;s;S"],
    [/^vCont(?:;|$)(.*)$/, (actions) => this.#resumeAs(actions)],
    [/^([cs]|[CS]\p{AHex}{2};?)(\p{AHex}{1,16})?$/u, (action, address) => this.#resumeAt(/^s/i.test(action), address)],
    [/^b([cs])$/, (how) => this.#backward(how === "s")],
    [/^D(;|$)/, () => this.#leave(false)],
    [/^vKill(;|$)/, () => this.#leave(true)],
    [/^k$/, () => void this.#options.onLeave(true)],
  ];

  get #core(): CoreView {
    return new CoreView(this.#timeline.machine, this.#selected);
  }

  async #answer(packet: string): Promise<void> {
    if (this.#closed) return;
    const [pattern, handler] = this.#handlers.find(([each]) => each.test(packet)) ?? [/^/, () => ""];
    const reply = await handler(...(pattern.exec(packet) as string[]).slice(1));
    if (reply !== undefined) this.#send(reply);
  }

  #send(body: string): void {
    this.#lastSent = frame(body);
    if (!this.#closed) this.#options.send(this.#lastSent);
  }

  #say(lines: string[]): void {
    for (const line of lines) this.#send(`O${textToHex(`${line}\n`)}`);
  }

  #stopAcknowledging(): Reply {
    this.#acknowledges = false;
    return "OK";
  }

  #coreOf(thread: string): number | undefined {
    return number(thread) >= 1 && number(thread) <= this.#cores.length ? number(thread) - 1 : undefined;
  }

  #describeThread(core: number | undefined): Reply {
    if (core === undefined) return ERROR;
    return textToHex(
      `cpu@${core}, ${ACTIVITIES[Number(new CoreView(this.#timeline.machine, core).value("activity"))]}`,
    );
  }

  #select(purpose: string, thread: string): Reply {
    const core = this.#coreOf(thread);
    if (purpose === "c") this.#stepped = core;
    else this.#selected = core ?? this.#selected;
    return status(core !== undefined || number(thread) <= 0);
  }

  #monitor(command: string): Reply {
    const bytes = fromHex(command);
    if (!bytes) return ERROR;
    this.#say(runMonitorCommand(this.#timeline, new TextDecoder().decode(bytes)));
    return "OK";
  }

  #readMemory(address: bigint, length: number): Reply {
    return toHex(this.#core.read(address, Math.min(length, MAX_PACKET / 2))) || ERROR;
  }

  #change(hex: string, write: (bytes: Uint8Array) => boolean): Reply {
    const bytes = fromHex(hex);
    return status(bytes && this.#timeline.edit() && write(bytes));
  }

  #writeGeneral(bytes: Uint8Array): boolean {
    const sizes = REGISTERS.slice(0, GENERAL_COUNT).map((register) => register.bytes);
    if (bytes.length !== sizes.reduce((sum, size) => sum + size)) return false;
    const values = sizes.map((size, index) => bytes.subarray(8 * index, 8 * index + size));
    // Last to first, since PSTATE decides which stack pointer is meant.
    return values.reduceRight((done, value, index) => done && writeRegister(this.#core, index, value), true);
  }

  #editPoint([action, key, type, address, length]: string[]): Reply {
    const trigger = POINT_TRIGGERS[Number(type)];
    const bytes = trigger === "execute" ? 1 : number(length);
    if (action === "z") this.#points.delete(key);
    else if (this.#points.size >= MAX_POINTS || bytes > MAX_WATCHED_BYTES) return ERROR;
    else this.#points.set(key, { trigger, address: BigInt(`0x${address}`), bytes });
    return "OK";
  }

  #resumeAt(steps: boolean, address?: string): Reply | Promise<Reply> {
    const core = this.#stepped ?? this.#selected;
    if (address) {
      if (!this.#timeline.edit()) return ERROR;
      const pc = new Uint8Array(BigUint64Array.of(BigInt(`0x${address}`)).buffer);
      writeRegister(new CoreView(this.#timeline.machine, core), PC, pc);
    }
    return this.#forward({ cores: this.#cores, stepped: steps ? core : undefined });
  }

  #resumeAs(actions: string): Reply | Promise<Reply> {
    const resumption = parseResumption(actions, this.#cores, this.#selected);
    return resumption ? this.#forward(resumption) : ERROR;
  }

  /** The other cores always take their turns, or the run would not be the same. GDB does not hear of them. */
  async #forward({ cores, stepped }: Resumption): Promise<Reply> {
    const travel = await this.#timeline.forward({
      points: [...this.#points.values()],
      step: stepped === undefined ? undefined : { core: stepped, afterOne: true },
      accepts: (hit) => cores.includes(hit.core),
      isInterrupted: () => this.#trouble !== undefined,
      signal: this.#interruption.signal,
    });
    return this.#report(travel, cores);
  }

  async #backward(steps: boolean): Promise<Reply> {
    const timeline = this.#timeline;
    if (timeline.obstacle) this.#say([`this run cannot go backwards, since ${timeline.obstacle}`]);
    if (steps) return this.#report(await timeline.stepBack(this.#stepped ?? this.#selected));
    return this.#report(await timeline.backward([...this.#points.values()], this.#interruption.signal));
  }

  #report(travel: Travel, resumed = this.#cores): Reply {
    if (travel === "stopped") return "W00";
    if (travel === "start of history") return this.#halt(SIGNAL.trap, this.#selected, "replaylog:begin;");
    if (typeof travel === "object") {
      const watch = WATCH_REASONS[travel.trigger];
      return this.#halt(SIGNAL.trap, travel.core, watch ? `${watch}:${travel.address.toString(16)};` : "");
    }
    const trouble = this.#trouble;
    this.#trouble = undefined;
    this.#interruption = new AbortController();
    if (trouble) this.#say([trouble.message]);
    const core = trouble?.core ?? this.#selected;
    return this.#halt(trouble ? SIGNAL.abort : SIGNAL.interrupt, resumed.includes(core) ? core : resumed[0]);
  }

  #halt(signal: string, core: number, reason = ""): string {
    this.#lastStop = { signal, core, reason };
    return this.#stopReply();
  }

  /** GDB takes the thread of a stop to be the selected one. */
  #stopReply(): string {
    const { signal, core, reason } = this.#lastStop;
    this.#selected = core;
    return `T${signal}thread:${core + 1};${reason}`;
  }

  #leave(killed: boolean): Reply {
    this.#send("OK");
    this.#options.onLeave(killed);
    return undefined;
  }
}

function describe(from: number, length: number): string {
  const end = from + Math.min(length, MAX_PACKET / 2);
  return (end < TARGET_DESCRIPTION.length ? "m" : "l") + TARGET_DESCRIPTION.slice(from, end);
}
