import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { type AudioPort, decodeWav, encodeWav, joinSounds, type Machine } from "../../hosts/node/index.ts";
import { firstDifference, noise, trimmed } from "../support/media.ts";
import { boot } from "./support/boot.ts";

const FORMATS = [
  ["48 kHz, 16-bit stereo", {}],
  ["44.1 kHz, 16-bit stereo", { rateHz: 44_100 }],
  ["16 kHz, 16-bit mono", { rateHz: 16_000, channels: 1 }],
  ["192 kHz, 32-bit stereo", { rateHz: 192_000, type: Int32Array }],
  ["96 kHz, 16 bits on 8 channels", { rateHz: 96_000, channels: 8 }],
];

describe.each(["lab", "jetson-nano"])("the sound card of %s", (board) => {
  let guest: Awaited<ReturnType<typeof boot>>;
  let machine: Machine;
  let port: AudioPort;
  const set = (control, value) => guest.sh(`amixer -q cset name='${control}' '${value}'`);

  beforeAll(async () => {
    guest = await boot({ board, guest: "lab" });
    machine = guest.machine;
    port = machine.audio();
    await set("I2S3 Mux", "ADMAIF1");
    await set("ADMAIF2 Mux", "I2S3");
  }, 300_000);
  afterAll(() => machine.dispose());

  test.each(FORMATS)("aplay's samples reach the host, on time: %s", async (_, format) => {
    const sound = noise((format.rateHz ?? 48_000) / 4, format);
    await machine.writeFile("/tmp/play.wav", encodeWav(sound));
    const batches = [];
    const stop = port.onSound((batch) => batches.push({ batch, atNs: machine.nowNs }));
    await guest.sh("aplay -q -D hw:0,0 /tmp/play.wav");
    stop();
    const heard = joinSounds(port.take());
    expect([heard.rateHz, heard.channels]).toEqual([sound.rateHz, sound.channels]);
    expect(firstDifference(trimmed(heard.samples), sound.samples)).toBe("none");
    const seconds = (heard.samples.length - batches[0].batch.samples.length) / heard.channels / heard.rateHz;
    expect((batches.at(-1).atNs - batches[0].atNs) / 1e9).toBeCloseTo(seconds, 3);
  });

  test("8 kHz mono plays too fast, since the card's driver asks more of a divider than it has", async () => {
    await guest.sh("aplay -q -D hw:0,0 -f S16_LE -r 8000 -c 1 -s 2000 /dev/zero");
    expect(joinSounds(port.take()).rateHz).toBe(Math.round(24_576_000 / 128.5 / 16));
  });

  test("arecord captures the host's samples, and then silence", async () => {
    const sound = noise(12_000);
    port.write(sound);
    await guest.sh("arecord -q -D hw:0,1 -f dat -s 13000 /tmp/recorded.wav");
    const { samples } = decodeWav(await machine.readFile("/tmp/recorded.wav"));
    expect(firstDifference(samples, Int16Array.from([...sound.samples, ...Array(2000).fill(0)]))).toBe("none");
  });

  test("loopback is exact", async () => {
    const sound = noise(12_000, { seed: 7 });
    await machine.writeFile("/tmp/play.wav", encodeWav(sound));
    await set("I2S3 Loopback", "on");
    await guest.sh(
      "arecord -q -D hw:0,1 -f dat -s 30000 /tmp/loop.wav & sleep 0.1; aplay -q -D hw:0,0 /tmp/play.wav; wait",
    );
    await set("I2S3 Loopback", "off");
    const { samples } = decodeWav(await machine.readFile("/tmp/loop.wav"));
    expect(firstDifference(trimmed(samples), sound.samples)).toBe("none");
    port.take();
  });

  test("one stream can go to two ports", async () => {
    const other = machine.audio("I2S4");
    await set("I2S4 Mux", "ADMAIF1");
    await guest.sh("aplay -q -D hw:0,0 /tmp/play.wav");
    await set("I2S4 Mux", "None");
    const { samples } = decodeWav(await machine.readFile("/tmp/play.wav"));
    for (const each of [port, other])
      expect(firstDifference(trimmed(joinSounds(each.take()).samples), samples)).toBe("none");
  });

  test("ALSA sees the underrun of a late player, and recovers", async () => {
    const late = "(head -c 65536 /dev/zero; sleep 0.6; head -c 65536 /dev/zero) | aplay -D hw:0,0 -f dat -t raw";
    expect(await guest.sh(late)).toContain("underrun");
  });

  test("the drivers break no rule, and need nothing that has no model", async () => {
    await guest.expectClean();
    expect(machine.findings.filter(({ device }) => /@702[c-f]/.test(device))).toEqual([]);
    expect(await guest.log()).not.toMatch(/ASoC.*error|tegra210-\S+ .*(timeout|fail)|tegra-adma.*unable/);
  });

  test("a stalled DMA channel is an underrun, and an error for the player", async () => {
    machine.faults.arm("adma-stall");
    expect((await guest.run("aplay -q -D hw:0,0 /tmp/play.wav")).output).toContain("Input/output error");
    expect(machine.findings.map(({ rule }) => rule)).toContain("fifo-underrun");
  });
});

test("Debian's kernel binds ACONNECT, the AGIC and ADMA on the Nano", async () => {
  const { machine, sh, bootLog, expectClean } = await boot({ board: "jetson-nano", minimal: true });
  const bound = await sh("cd /sys/bus/platform/drivers; ls tegra-aconnect gic tegra-adma");
  for (const device of ["aconnect@702c0000", "702f9000.interrupt-controller", "702e2000.dma-controller"]) {
    expect(bound).toContain(device);
  }
  expect(bootLog).toContain("ADMA driver registered 22 channels");
  await expectClean();
  machine.dispose();
}, 300_000);
