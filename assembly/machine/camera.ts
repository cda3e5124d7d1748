// How a capture engine meets the receiver that gives it frames.

export const CAMERA_PORTS: u32 = 6;
export const NO_ROW: u32 = u32(-1);

/** When a port's frames come. The first starts at `originNs`, and there are none while `lineNs` is 0. */
export class FrameTiming {
  originNs: u64 = 0;
  lineNs: u64 = 0;
  blankLines: u32 = 0;
}

export interface CameraReceiver {
  timing(port: u32, lineBytes: u32): FrameTiming;
  startFrame(port: u32): void;
  /**
   * Writes a row as RGBA, and returns a number that is the same for rows that are alike. `held` is that of the row
   * that `to` holds already, or `NO_ROW`.
   */
  readRow(port: u32, y: u32, width: u32, height: u32, to: usize, held: u32): u32;
}

export interface CameraListener {
  /** A port has started, stopped or changed its pace. */
  onStreams(): void;
}
