import { AudioClient, AudioCrossbar, Flow, Frames, NO_PORT } from "../../../machine/audio";
import { Link } from "../../../machine/link";
import { Register, RegisterMap } from "../../../machine/registers";
import { BAD_CONFIGURATION, Check } from "../../../machine/rules";
import { scheduler } from "../../../machine/scheduler";
import { ApeDevice } from "./ape-device";

const DESTINATIONS: u32 = 128;
const PARTS: u32 = 3;
/** A block's ports are numbered from a multiple of this. */
const MAX_LANES: u32 = 16;
const WORK_PER_SAMPLE: u32 = 16;

const registers = new RegisterMap("ahub");
/** For each destination, one bit for each source, spread over three parts. */
const SELECT = registers.grid("XBAR_RX", 0x000, PARTS, 0x200, DESTINATIONS, 4);

const batch = new Frames();

/** The audio hub's crossbar. Its clients connect under the numbers of their ports. */
export class Crossbar extends ApeDevice implements AudioCrossbar {
  private readonly clients: Link<AudioClient> = this.link<AudioClient>("clients");
  private readonly badConfiguration: Check = this.rule(BAD_CONFIGURATION);

  constructor() {
    super(registers);
    this.provide<AudioCrossbar>("routes", this);
  }

  update(): void {
    this.onPorts();
  }

  afterWrite(_register: Register, index: u32, written: u32, _previous: u32): void {
    if (!written) return;
    const destination = index % DESTINATIONS;
    const source = 32 * (index / DESTINATIONS) + ctz(written);
    if (popcnt(written) > 1) this.badConfiguration.report("{register} selects several sources at once: {0:x}", written);
    const from = this.clients.at(source);
    const to = this.clients.at(destination);
    if (!from || !to) this.unimplemented("the route from port {1} to {0} carries no samples", destination, source);
    else if (!from.isClocked() && !to.isClocked()) this.unimplemented("a route with no I2S on it moves no samples");
  }

  onPorts(): void {
    for (let i = 0; i < this.clients.peers.length; i++) this.clients.peers[i].onRoutes();
  }

  sourcePacedBy(destination: u32): u32 {
    const source = this.sourceOf(destination);
    const client = this.clients.at(source);
    if (!client || client.isClocked() || !client.isOpen(source % MAX_LANES, Flow.ToCrossbar)) return NO_PORT;
    // Of several serial ports that play one source, the first sets the pace.
    for (let i = 0; i < this.clients.peers.length; i++) {
      if (!this.clients.peers[i].isClocked() || !this.listens(i, source)) continue;
      return this.clients.keys[i] == destination ? source : NO_PORT;
    }
    return NO_PORT;
  }

  isHeard(source: u32): bool {
    for (let i = 0; i < this.clients.peers.length; i++) if (this.listens(i, source)) return true;
    return false;
  }

  framesUntilEvent(source: u32): u32 {
    let frames = this.clients.at(source)!.framesUntilEvent(source % MAX_LANES, Flow.ToCrossbar);
    for (let i = 0; i < this.clients.peers.length; i++) {
      if (!this.listens(i, source)) continue;
      frames = min(frames, this.clients.peers[i].framesUntilEvent(this.clients.keys[i] % MAX_LANES, Flow.FromCrossbar));
    }
    return frames;
  }

  move(source: u32, count: u32): void {
    this.clients.at(source)!.produce(source % MAX_LANES, batch, count);
    scheduler.spend(batch.sampleCount * WORK_PER_SAMPLE);
    for (let i = 0; i < this.clients.peers.length && batch.count > 0; i++) {
      if (this.listens(i, source)) this.clients.peers[i].consume(this.clients.keys[i] % MAX_LANES, batch);
    }
  }

  private sourceOf(destination: u32): u32 {
    if (!this.clock.running) return NO_PORT;
    for (let part: u32 = 0; part < PARTS; part++) {
      const sources = this.get(SELECT, part * DESTINATIONS + destination);
      if (sources) return 32 * part + ctz(sources);
    }
    return NO_PORT;
  }

  private listens(client: i32, source: u32): bool {
    const port = this.clients.keys[client];
    return this.sourceOf(port) == source && this.clients.peers[client].isOpen(port % MAX_LANES, Flow.FromCrossbar);
  }
}
