// The path of pixels, from a display controller through an encoder to a screen. Nothing flows along it by itself:
// a screen pulls a frame when the host looks at it.

export class VideoMode {
  width: u32 = 0;
  height: u32 = 0;
  /** With the blanking. */
  totalWidth: u32 = 0;
  totalHeight: u32 = 0;
  pixelClockHz: u64 = 0;

  get refreshHz(): f64 {
    return f64(this.pixelClockHz) / (f64(this.totalWidth) * f64(this.totalHeight));
  }
}

/** The ports of a display controller. */
export const enum HeadPort {
  /** Its timing generator, whichever outputs are enabled. */
  Timing,
  Rgb,
  Sor0,
  Sor1,
  Dsi,
}

/** Neither call changes anything that a guest can see. */
export interface VideoSource {
  /** What leaves a port, or null for no signal. A DSI link's ports are its virtual channels. */
  videoMode(port: u32): VideoMode | null;
  /** Writes the present frame as opaque RGBA. Call it only while there is a signal. */
  drawFrame(to: usize): void;
}

/** The registers of a DisplayPort sink (DPCD), as its auxiliary channel reaches them. */
export interface AuxSink {
  auxRead(address: u32): u8;
  auxWrite(address: u32, byte: u8): void;
}
