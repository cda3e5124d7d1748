import type { Frame, Sound } from "tegrasim/browser/in-thread";

/** What drives the hardware when the page wants something done: the demo's own drivers, or programs under Linux. */
export interface Software {
  play(sound: Sound): Promise<void>;
  capture(): Promise<Frame>;
  /** Runs a job on a host1x channel that hangs, and resolves once its driver has given up on it. */
  hangChannel(): Promise<void>;
  provokeSmmuFault(): Promise<void>;
}

/** A wait that ends because its machine has stopped, or has been replaced, has not failed. */
export function ignoreEnd(error: Error & { code?: string }): void {
  if (error.code !== "stopped" && error.code !== "disposed") throw error;
}

/** Four rising notes, in stereo. */
export function chime(): Sound {
  const rateHz = 48_000;
  const pitchesHz = [523.25, 659.26, 783.99, 1046.5];
  const samples = Int16Array.from({ length: 2 * rateHz }, (_, index) => {
    const seconds = (index >> 1) / rateHz;
    const notes = pitchesHz.map((pitchHz, note) => {
      const age = seconds - 0.12 * note;
      return age < 0 ? 0 : Math.sin(2 * Math.PI * pitchHz * age) * Math.exp(-7 * age);
    });
    return 9000 * notes.reduce((sum, note) => sum + note);
  });
  return { rateHz, channels: 2, samples };
}
