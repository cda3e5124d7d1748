import { expect } from "bun:test";

const BARS = [0xc0c0c0, 0xc0c000, 0x00c0c0, 0x00c000, 0xc000c0, 0xc00000, 0x0000c0];
/** What modetest fills the second buffer of a flip with. */
const PLAIN = 0x777777;

export function colourAt({ data, width }, x, y) {
  const [red, green, blue] = data.subarray(4 * (y * width + x));
  return (red << 16) | (green << 8) | blue;
}

/** Whether every pixel of a rectangle is the colour that a function of its place in the rectangle gives. */
export function holds(frame, expected, { x = 0, y = 0, width = frame.width, height = frame.height } = {}) {
  for (let row = 0; row < height; row++) {
    for (let column = 0; column < width; column++) {
      const at = 4 * ((y + row) * frame.width + x + column);
      if (((frame.data[at] << 16) | (frame.data[at + 1] << 8) | frame.data[at + 2]) !== expected(column, row))
        return false;
    }
  }
  return true;
}

/** The upper two thirds of modetest's SMPTE pattern. */
export function showsBars(frame, { x = 0, y = 0, width = frame.width, height = frame.height } = {}) {
  const bars = { x, y, width, height: Math.floor((height * 6) / 9) };
  return holds(frame, (column) => BARS[Math.floor((column * 7) / width)], bars);
}

/** Runs modetest until `look` returns, and then lets it end. Returns what it printed. */
export async function withModetest(machine, options, look) {
  await machine.exec("rm -f /tmp/keys; mkfifo /tmp/keys");
  const running = machine.exec(`modetest -M tegra ${options} <>/tmp/keys 2>&1`);
  try {
    await Promise.race([look(), running.then(({ stdout }) => Promise.reject(new Error(`modetest ended:\n${stdout}`)))]);
  } finally {
    await machine.exec("echo 1<>/tmp/keys");
  }
  const { stdout, exitCode } = await running;
  expect(exitCode).toBe(0);
  return stdout;
}

/** The first frame, of one every 50 ms, that passes a test. */
export async function frameWhere(machine, screen, passes) {
  for (let tries = 0; tries < 100; tries++) {
    const frame = machine.display.frame(screen);
    if (frame && passes(frame)) return frame;
    await machine.runFor("50ms");
  }
  throw new Error(`${screen} never showed the expected picture: ${JSON.stringify(machine.display.screens)}`);
}

/** Sets a mode and flips pages: both pictures must show in turn, at the mode's rate as modetest measures it. */
export async function expectFlips(machine, { connector, screen, mode, refreshHz }) {
  const output = await withModetest(machine, `-s ${connector}:${mode} -v`, async () => {
    await frameWhere(machine, screen, (frame) => colourAt(frame, 0, 0) === PLAIN);
    const seen = [];
    for (let flip = 0; flip < 4; flip++) {
      await machine.runFor(Math.round(1e9 / refreshHz));
      const frame = machine.display.frame(screen);
      expect(`${frame.width}x${frame.height}`).toBe(mode.split("-")[0]);
      seen.push(showsBars(frame) ? "bars" : holds(frame, () => PLAIN) && "plain");
    }
    expect(seen).toEqual(["bars", "plain", "bars", "plain"]);
    await machine.runFor(Math.round(125e9 / refreshHz));
  });
  const rates = [...output.matchAll(/freq: ([\d.]+)Hz/g)].map(([, rate]) => Number(rate));
  // The first measurement starts in the middle of a frame, and a PLL only comes near the pixel clock.
  expect(Math.abs(rates[1] / refreshHz - 1)).toBeLessThan(0.005);
}
