import { Device } from "../../../machine/device";
import { Link } from "../../../machine/link";
import { VideoMode, VideoSource } from "../../../machine/video";
import { Channel, Gauge } from "../../../machine/world";

const RGBA_BYTES: u32 = 4;

/** Where pixels end. Fetching its `frame` channel composes one, as RGBA; its gauges are zero while it is dark. */
export abstract class Screen extends Device {
  /** The key is the source's port. */
  private readonly video: Link<VideoSource> = this.link<VideoSource>("video");
  private readonly width: Gauge = this.gauge("width", "The width of the picture that it shows.", "pixels");
  private readonly height: Gauge = this.gauge("height", "The height of the picture that it shows.", "pixels");

  constructor() {
    super();
    this.gauge("refresh", "How often its picture is redrawn.", "Hz");
    this.channel("frame");
  }

  /** Whether it would show a signal in this mode now. */
  abstract shows(mode: VideoMode): bool;

  measure(gauge: Gauge): f64 {
    const mode = this.shownMode();
    if (!mode) return 0;
    if (gauge == this.width) return mode.width;
    return gauge == this.height ? mode.height : mode.refreshHz;
  }

  onFetch(_channel: Channel, to: usize, capacity: u32): u32 {
    const mode = this.shownMode();
    const bytes = mode ? mode.width * mode.height * RGBA_BYTES : 0;
    if (bytes > 0 && bytes <= capacity) this.video.peers[0].drawFrame(to);
    return bytes;
  }

  private shownMode(): VideoMode | null {
    const source = this.video.first;
    const mode = source && this.alive ? source.videoMode(this.video.keys[0]) : null;
    return mode && this.shows(mode) ? mode : null;
  }
}
