/** One direction of a mode, in pixels or lines. */
export interface DisplayTiming {
  active: number;
  frontPorch: number;
  sync: number;
  backPorch: number;
}

export interface DisplayMode {
  pixelClockHz: number;
  horizontal: DisplayTiming;
  vertical: DisplayTiming;
}

type Row = [active: number, frontPorch: number, sync: number, backPorch: number];

function timing([active, frontPorch, sync, backPorch]: Row): DisplayTiming {
  return { active, frontPorch, sync, backPorch };
}

function mode(pixelClockHz: number, horizontal: Row, vertical: Row): DisplayMode {
  return { pixelClockHz, horizontal: timing(horizontal), vertical: timing(vertical) };
}

export const total = ({ active, frontPorch, sync, backPorch }: DisplayTiming): number =>
  active + frontPorch + sync + backPorch;

/** Three television modes of CTA-861, and that of the lab board's panel. All are at 60 Hz. */
export const MODES = {
  "640x480": mode(25_200_000, [640, 16, 96, 48], [480, 10, 2, 33]),
  "1280x720": mode(74_250_000, [1280, 110, 40, 220], [720, 5, 5, 20]),
  "1920x1080": mode(148_500_000, [1920, 88, 44, 148], [1080, 4, 5, 36]),
  "720x1280": mode(67_000_000, [720, 12, 4, 112], [1280, 8, 4, 12]),
};
export type ModeName = keyof typeof MODES;
