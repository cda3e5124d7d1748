// What passes between the page and its worker. The page calls the methods of `Bench`, and hears its events.
import type { Sound } from "tegrasim/browser/in-thread";

export interface Download {
  url: string;
  bytes: number;
}

/** A board and the files that boot Linux on it, as guests/index.json lists them. */
export interface System {
  board: string;
  summary: string;
  guest: string;
  release: string;
  kernel: Download;
  initrd: Download;
  dtb?: Download;
}

export interface OwnFiles {
  kernel?: File;
  dtb?: File;
  initrd?: File;
  overlay?: File;
}

export interface MachineInfo {
  title: string;
  /** The demo runs no kernel, and so has no console. */
  isDemo: boolean;
  /** The guest whose tools it has, if that is known. */
  guest?: string;
  /** What a restored machine had printed. */
  consoleText: string;
}

export interface Progress {
  step: string;
  /** From 0 to 1, where it is known. */
  done?: number;
}

export interface Events {
  /** Another machine has taken the place of the last. */
  machine: MachineInfo;
  console: Uint8Array[];
  sound: Sound[];
  progress: Progress | undefined;
  notice: string;
}

export type Emit = <Name extends keyof Events>(event: Name, data: Events[Name]) => void;

export interface Call {
  id: number;
  method: string;
  args: unknown[];
}

export type Message = { id: number; value?: unknown; error?: string } | { event: keyof Events; data: unknown };
