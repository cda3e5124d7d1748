import { expect, test } from "bun:test";
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { encode } from "fast-png";
import { decodeWav, encodeWav } from "../../hosts/node/index.ts";
import { newFolder, ROOT } from "../api/support.ts";
import { firstDifference, gradient, noise, rgba, trimmed } from "../support/media.ts";

const folder = newFolder();

const run = (...flags) => cli(["--board", "lab", ...flags]);

async function cli(flags, typed = "") {
  const command = [process.execPath, join(ROOT, "hosts/cli/main.ts"), "run", "--timeout", "100", ...flags];
  const child = Bun.spawn(command, { cwd: folder, stdin: Buffer.from(typed), stderr: "pipe" });
  const [stdout, stderr, status] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return { stdout, stderr, status };
}

test("a WAV file and a PNG file go in, and a WAV file comes out", async () => {
  const sound = noise(9000);
  const picture = rgba(1280, 720, gradient);
  writeFileSync(join(folder, "in.wav"), encodeWav(sound));
  writeFileSync(join(folder, "in.png"), encode(picture));
  const script = [
    "amixer -q cset name='I2S4 Mux' ADMAIF1",
    "amixer -q cset name='ADMAIF1 Mux' I2S4",
    "arecord -q -D hw:0,0 -f dat -s 9000 /tmp/a.wav",
    "aplay -q -D hw:0,0 /tmp/a.wav",
    "v4l2-ctl -d 1 -v width=1280,height=720,pixelformat=XB24 --stream-mmap --stream-count=1 --stream-to=- | md5sum",
  ].join(" && ");
  const files = ["--audio-port", "I2S4", "--audio-in", "in.wav", "--audio-out", "out.wav", "--camera", "1:in.png"];
  const { stdout, status } = await run(...files, "--strict", "--exec", script);
  expect([status, stdout]).toEqual([0, `${createHash("md5").update(picture.data).digest("hex")}  -\n`]);
  const { samples } = decodeWav(readFileSync(join(folder, "out.wav")));
  expect(firstDifference(trimmed(samples), sound.samples)).toBe("none");
});

test("a recording holds the sound that was given, and its replay plays the same", async () => {
  const sound = noise(3000);
  writeFileSync(join(folder, "given.wav"), encodeWav(sound));
  const script = `amixer -q cset name='I2S3 Mux' ADMAIF1; amixer -q cset name='ADMAIF1 Mux' I2S3
    arecord -q -D hw:0,0 -f dat -s 3000 /tmp/a.wav; aplay -q -D hw:0,0 /tmp/a.wav; poweroff -f\n`;
  expect(await cli(["--board", "lab", "--audio-in", "given.wav", "--record", "run.recording"], script)).toMatchObject({
    status: 0,
  });
  expect(await cli(["--replay", "run.recording", "--audio-out", "again.wav"])).toMatchObject({ status: 0 });
  const { samples } = decodeWav(readFileSync(join(folder, "again.wav")));
  expect(firstDifference(trimmed(samples), sound.samples)).toBe("none");
});

test.each([
  [["--audio-in", "missing.wav"], "no such file"],
  [["--audio-in", import.meta.path], "not a WAV file"],
  [["--audio-port", "HDMI"], "use I2S1"],
  [["--camera", import.meta.path], "give a PNG file"],
])("%p is refused", async (flags, message) => {
  expect(await run(...flags)).toMatchObject({ status: 125, stderr: expect.stringContaining(message) });
});
