// The demo: gr2d draws, VIC composes and a display controller scans out, with no kernel and nothing to download.
import {
  DisplayController,
  type Domain,
  GR2D_REGISTERS,
  Gr2d,
  Host1x,
  Host1xJob,
  Smmu,
  type SmmuFault,
  Surface,
  Vic,
} from "../drivers/index.ts";
import type { Finding, Machine } from "../index.ts";
import { Painter } from "./painter.ts";
import * as scene from "./scene.ts";

const { WIDTH, HEIGHT, STATUS_HEIGHT } = scene;

interface Engines {
  smmu: Smmu;
  domain: Domain;
  gr2d: Gr2d;
  vic: Vic;
  display: DisplayController;
}

/** What the memory controller latched, and what tegrasim made of it. */
export interface DemoFault {
  fault: SmmuFault | undefined;
  findings: Finding[];
}

/** An animation on the HDMI monitor of a lab board that runs no kernel. `machine.display.frame()` shows it. */
export class Demo {
  readonly #machine: Machine;
  readonly #engines: Engines;
  readonly #artwork: Surface;
  readonly #signals: Surface;
  readonly #video: Surface;
  readonly #glow: Surface;
  readonly #haze: Surface;
  readonly #backdrop: Surface;
  /** One of each pair is on the screen while the other is drawn. */
  readonly #buffers: { picture: Surface; status: Surface }[];
  #frames = 0;

  /** Sets the mode, and shows the first frame. */
  static async start(machine: Machine): Promise<Demo> {
    const { bus } = machine;
    machine.inputs.set("hdmi:connected", true);
    const smmu = new Smmu(bus);
    const domain = smmu.createDomain();
    const host1x = await Host1x.open(bus, domain);
    const gr2d = new Gr2d(bus, host1x);
    const vic = await Vic.open(bus, host1x);
    const display = await DisplayController.open(bus, domain, { output: "hdmi", mode: "1280x720" });

    const demo = new Demo(machine, { smmu, domain, gr2d, vic, display });
    const painter = new Painter(demo.#artwork);
    scene.paintArtwork(painter);
    await (await painter.submit(gr2d)).wait();
    await demo.nextFrame();
    return demo;
  }

  private constructor(machine: Machine, engines: Engines) {
    const { domain } = engines;
    const shrunk = (times: number): Surface => new Surface(domain, { width: WIDTH / times, height: HEIGHT / times });
    this.#machine = machine;
    this.#engines = engines;
    this.#artwork = shrunk(1);
    this.#signals = shrunk(1);
    this.#backdrop = shrunk(4);
    this.#glow = shrunk(8);
    this.#haze = shrunk(16);
    this.#video = new Surface(domain, { width: 64, height: 36, format: "NV12" });
    this.#buffers = [0, 1].map(() => ({
      picture: shrunk(1),
      status: new Surface(domain, { width: WIDTH, height: STATUS_HEIGHT }),
    }));
  }

  /** Draws a frame and flips to it, which takes a sixtieth of a second of virtual time. */
  async nextFrame(): Promise<void> {
    const { gr2d, vic, display } = this.#engines;
    const seconds = this.#machine.nowNs / 1e9;
    const { picture, status } = this.#buffers[this.#frames++ % 2];
    const [glow, signals, words] = [new Painter(this.#glow, 1 / 8), new Painter(this.#signals), new Painter(status)];
    scene.paintGlow(glow, seconds);
    scene.paintSignals(signals, seconds);
    const pages = this.#machine.gauges.get("mc:translations");
    scene.paintStatus(words, `${WIDTH}x${HEIGHT} AT 60 HZ   FRAME ${this.#frames}`, `${pages} PAGES TRANSLATED`);
    this.#video.write(scene.videoFrame(this.#video.width, this.#video.height, seconds));

    await glow.submit(gr2d);
    await signals.submit(gr2d);
    const drawn = await words.submit(gr2d);
    await vic.compose(this.#haze, { layers: [{ surface: this.#glow, blend: "replace" }], after: [drawn] });
    await vic.compose(this.#backdrop, {
      layers: [{ surface: this.#video }, { surface: this.#haze, blend: "premultiplied" }],
    });
    const layers = [this.#backdrop, this.#artwork, this.#signals].map((surface) => ({ surface }));
    await (await vic.compose(picture, { layers })).wait();

    display.show(0, picture);
    display.show(1, status, { y: HEIGHT - STATUS_HEIGHT });
    await display.flip();
  }

  /** After a frame has timed out on a channel that hangs: drops its jobs, so that the animation can go on. */
  recover(): void {
    this.#engines.gr2d.channel.recover();
    this.#engines.vic.channel.recover();
  }

  /** Makes a classic mistake: gr2d is told to fill a buffer that has been freed. The animation can go on afterwards. */
  async provokeFault(): Promise<DemoFault> {
    const { smmu, domain, gr2d } = this.#engines;
    const known = this.#machine.findings.length;
    const surface = new Surface(domain, { width: 16, height: 16 });
    await (await gr2d.fill(surface, [255, 0, 0])).wait();
    surface.free();
    // The engine still holds the buffer's address, and this write starts it again.
    const again = new Host1xJob();
    again.commands.write(GR2D_REGISTERS.DSTPS, 0);
    await (await gr2d.channel.submit(again)).wait();
    return { fault: smmu.takeFault(), findings: this.#machine.findings.slice(known) };
  }
}
