import { describe, expect, test } from "bun:test";
import { Audio, Clocks, Power } from "../../../bindings/drivers/index.ts";
import { createMachine, joinSounds } from "../../../hosts/node/index.ts";
import { freshLab } from "../../support/lab.ts";
import { firstDifference, noise, trimmed } from "../../support/media.ts";

const lab = freshLab();
const [RX, TX] = [0, 1];
/** The driver takes I2S3 through ADMAIF3. */
const [CAPTURE_FIFO, PLAY_FIFO, REQUEST] = [2, 12, 3];
const STEREO = { AUDIO_CHANNELS: 1, CLIENT_CHANNELS: 1, AUDIO_BITS: 3, CLIENT_BITS: 3 };
const PLAY = { TX_REQUEST_SELECT: REQUEST, TRANSFER_DIRECTION: 4, TRANSFER_MODE: 2, FLOWCTRL_ENABLE: 1 };
const PERIOD_FRAMES = 120;
const RING = noise(4 * PERIOD_FRAMES);

/** I2S3 at 48 kHz, 16-bit stereo, with its paths open and ADMAIF still closed. */
async function setUp() {
  await (await Audio.open(lab.bus)).play(noise(1));
  const [adma, admaif, hub, i2s] = ["adma", "tegra_admaif", "tegra_ahub", "tegra_i2s3"].map((name) =>
    lab.bus.device(name),
  );
  for (const path of [RX, TX]) {
    i2s.write("PATH_CIF_CTRL", STEREO, path);
    i2s.write("PATH_ENABLE", 1, path);
  }
  admaif.write("CIF_CTRL", { ...STEREO, PACK16_ENABLE: 1 }, CAPTURE_FIFO);
  const port = lab.machine.audio();
  const ring = lab.bus.allocate(RING.samples.byteLength);
  lab.bus.writeBytes(ring, new Uint8Array(RING.samples.buffer));
  const startRing = (channel = 21, control = {}) => {
    adma.write("CH_LOWER_SOURCE_ADDR", ring, channel);
    adma.write("CH_TC", 4 * PERIOD_FRAMES, channel);
    adma.write("CH_CONFIG", { SOURCE_MEMORY_BUFFERS: 3 }, channel);
    adma.write("CH_CTRL", { ...PLAY, ...control }, channel);
    adma.write("CH_CMD", 1, channel);
  };
  const play = () => {
    startRing();
    admaif.write("ENABLE", 1, PLAY_FIFO);
  };
  return { adma, admaif, hub, i2s, port, startRing, play, heard: () => joinSounds(port.take()).samples };
}

describe("ADMA", () => {
  test("goes round its ring, and interrupts through the AGIC as each buffer ends", async () => {
    const { adma, play, heard } = await setUp();
    const agic = lab.bus.device("agic");
    const id = 32 + 24 + 21;
    agic.write("GICD_ISENABLER", 1 << (id % 32), id >> 5);
    agic.write("GICD_ITARGETSR", 0x0101_0101, id >> 2);
    agic.write("GICD_CTLR", 1);
    agic.write("GICC_PMR", 0xf0);
    agic.write("GICC_CTLR", 1);
    play();
    const startNs = lab.machine.nowNs;
    for (let period = 1; period <= 6; period++) {
      await lab.bus.interrupt(102).wait();
      expect((lab.machine.nowNs - startNs) / 1e6).toBeCloseTo(2.5 * period, 2);
      expect([agic.read("GICC_IAR"), adma.read("CH_TRANSFER_STATUS", 21)]).toEqual([id, period]);
      adma.write("CH_INT_CLEAR", 1, 21);
      agic.write("GICC_EOIR", id);
    }
    expect([...heard()]).toEqual([...RING.samples, ...RING.samples.subarray(0, 4 * PERIOD_FRAMES)]);
  });

  test("holds its position while paused, and goes on from there", async () => {
    const { adma, admaif, play, heard } = await setUp();
    play();
    await lab.machine.runFor("1500us");
    adma.modify("CH_CTRL", { TRANSFER_PAUSE: 1 }, 21);
    admaif.write("ENABLE", 0, PLAY_FIFO);
    await lab.machine.runFor("20ms");
    expect(adma.fields("CH_STATUS", 21)).toEqual({ TRANSFER_ENABLED: 1, TRANSFER_PAUSED: 1 });
    expect([adma.read("CH_TC_STATUS", 21), lab.isIdle()]).toEqual([4 * (PERIOD_FRAMES - 48), true]);
    adma.modify("CH_CTRL", { TRANSFER_PAUSE: 0 }, 21);
    admaif.write("ENABLE", 1, PLAY_FIFO);
    await lab.machine.runFor("10ms");
    expect(firstDifference(heard().subarray(0, RING.samples.length), RING.samples)).toBe("none");
  });

  test.each([
    ["request 0", { TX_REQUEST_SELECT: 0 }],
    ["request 11", { TX_REQUEST_SELECT: 11 }],
    ["two modes", { TRANSFER_MODE: 3 }],
  ])("refuses to start with %s", async (_, control) => {
    const { adma, startRing } = await setUp();
    startRing(0, control);
    expect([lab.broken(), adma.read("CH_STATUS", 0)]).toEqual([["bad-configuration"], 0]);
  });

  test("two channels may not share a request", async () => {
    const { startRing } = await setUp();
    startRing(0);
    startRing(1, { TX_REQUEST_SELECT: 10 });
    expect(lab.broken()).toEqual([]);
    startRing(2);
    expect(lab.broken()).toEqual(["bad-configuration"]);
  });

  test("a running channel may not be changed, nor its partition turned off", async () => {
    const { adma, startRing } = await setUp();
    startRing(0);
    adma.write("CH_TC", 4 * PERIOD_FRAMES, 0);
    expect(lab.broken()).toEqual([]);
    adma.write("CH_TC", 8, 0);
    expect(lab.broken()).toEqual(["busy-reprogrammed"]);
    await new Power(lab.bus).off("aud");
    expect(lab.broken()).toEqual(["reset-during-dma"]);
  });

  test("moves nothing while paused, even to a FIFO that asks", async () => {
    const { adma, admaif, startRing } = await setUp();
    startRing(21, { TRANSFER_PAUSE: 1 });
    const left = adma.read("CH_TC_STATUS", 21);
    admaif.write("ENABLE", 1, PLAY_FIFO);
    await lab.machine.runFor("1500us");
    expect(adma.read("CH_TC_STATUS", 21)).toBe(left);
    lab.broken();
  });

  test("can lose an interrupt", async () => {
    const { adma, play } = await setUp();
    lab.machine.faults.arm("adma-lost-interrupt");
    play();
    await adma.interrupt(21).wait();
    expect(adma.read("CH_TRANSFER_STATUS", 21)).toBe(2);
  });

  test("is out of reach without ACONNECT's clock", async () => {
    const { adma } = await setUp();
    new Clocks(lab.bus).disable("apb2ape");
    expect([adma.read("GLOBAL_CMD"), lab.broken()]).toEqual([0, ["clock-gated"]]);
  });
});

describe("ADMAIF", () => {
  test("rides out a short gap in DMA, and then plays silence and flags an underrun", async () => {
    const { adma, admaif, play, heard } = await setUp();
    play();
    await adma.interrupt(21).wait();
    adma.write("CH_CMD", 0, 21);
    await lab.machine.runFor("1500us");
    expect([heard().length, admaif.read("INT_STATUS", PLAY_FIFO), lab.broken()]).toEqual([2 * PERIOD_FRAMES, 0, []]);
    await lab.machine.runFor("1ms");
    expect([...heard()]).toEqual(Array(96).fill(0));
    expect([admaif.read("INT_STATUS", PLAY_FIFO), lab.broken()]).toEqual([1, ["fifo-underrun"]]);
  });

  test("passes nothing without its global enable", async () => {
    const { admaif, play, heard } = await setUp();
    admaif.write("GLOBAL_ENABLE", 0);
    play();
    await lab.machine.runFor("3ms");
    expect(heard().some((sample) => sample !== 0)).toBe(false);
  });

  test("the CPU can feed and drain its FIFOs, and one that it leaves overruns", async () => {
    const { admaif, i2s } = await setUp();
    i2s.modify("CTRL", { LPBK: 1 });
    for (let word = 1; word <= 32; word++) admaif.write("FIFO_DATA", 0x1_0001 * word, PLAY_FIFO);
    for (const fifo of [PLAY_FIFO, CAPTURE_FIFO]) admaif.write("ENABLE", 1, fifo);
    await lab.machine.runFor("700us");
    admaif.write("ENABLE", 0, PLAY_FIFO);
    for (let word = 1; word <= 32; word++) expect(admaif.read("FIFO_DATA", CAPTURE_FIFO)).toBe(0x1_0001 * word);
    expect(lab.broken()).toEqual([]);
    await lab.machine.runFor("5ms");
    expect([admaif.read("INT_STATUS", CAPTURE_FIFO), lab.broken()]).toEqual([1, ["fifo-overrun"]]);
  });
});

describe("the crossbar", () => {
  test("takes one source for each destination", async () => {
    const { hub } = await setUp();
    hub.write("XBAR_RX", 0b11, 16);
    expect(lab.broken()).toEqual(["bad-configuration"]);
  });

  test("wants the same format at both ends", async () => {
    const { i2s, play } = await setUp();
    i2s.modify("PATH_CIF_CTRL", { AUDIO_BITS: 7 }, RX);
    play();
    await lab.machine.runFor("2ms");
    expect(lab.broken()).toEqual(["audio-format-mismatch"]);
  });

  test("tells apart the sources that have the same bit in different parts", async () => {
    const { hub, play, heard } = await setUp();
    const [i2s3, part] = [18, 128];
    const source = hub.read("XBAR_RX", i2s3);
    expect(source).not.toBe(0);
    hub.write("XBAR_RX", 0, i2s3);
    hub.write("XBAR_RX", source, part + i2s3);
    play();
    await lab.machine.runFor("3ms");
    expect(heard().some((sample) => sample !== 0)).toBe(false);
  });

  test("says that the signal processors pass nothing", async () => {
    const { hub } = await setUp();
    const sfc1 = 24;
    hub.write("XBAR_RX", 1, sfc1);
    expect(lab.machine.findings.map(({ rule, message }) => `${rule}: ${message}`).join()).toMatch(
      /unimplemented.*no samples/,
    );
  });
});

describe("I2S", () => {
  test.each([
    ["the left channel", 0, (left) => left],
    ["the right channel", 1, (_, right) => right],
    ["the average", 2, (left, right) => (left + right) >> 1],
  ])("makes mono of stereo from %s", async (_, choice, mix) => {
    const { i2s, play, heard } = await setUp();
    i2s.modify("PATH_CIF_CTRL", { CLIENT_CHANNELS: 0, STEREO_CONV: choice }, RX);
    play();
    await lab.machine.runFor("1500us");
    expect([...heard()]).toEqual(
      Array.from({ length: 48 }, (_, i) => mix(RING.samples[2 * i], RING.samples[2 * i + 1])),
    );
  });

  test("needs a frame that holds its channels", async () => {
    const { i2s, play } = await setUp();
    i2s.write("TIMING", 30);
    play();
    expect([lab.broken(), lab.isIdle()]).toEqual([["bad-configuration"], true]);
  });

  test("follows the codec's clock when it is not the master", async () => {
    const { i2s, play, port } = await setUp();
    i2s.modify("CTRL", { MASTER: 0 });
    lab.machine.inputs.set("i2s@702d1200:codec-rate", 0);
    play();
    expect(lab.isIdle()).toBe(true);
    lab.machine.inputs.set("i2s@702d1200:codec-rate", 32_000);
    expect([(await port.read())[0].rateHz, lab.gauge("i2s@702d1200:sample-rate")]).toEqual([32_000, 32_000]);
  });

  test("can slip by a batch", async () => {
    const { play, heard } = await setUp();
    lab.machine.faults.arm("i2s@702d1200:i2s-slip");
    play();
    await lab.machine.runFor("2100us");
    expect([...heard()]).toEqual([...RING.samples.subarray(96, 192)]);
  });
});

describe("the driver and the host's port", () => {
  test.each([
    { rateHz: 8000, channels: 1, type: Int8Array },
    { rateHz: 44_100, channels: 2, type: Int16Array },
    { rateHz: 48_000, channels: 3, type: Int16Array },
    { rateHz: 48_000, channels: 16, type: Int32Array },
    { rateHz: 192_000, channels: 2, type: Int32Array },
  ])("play and record $channels channels at $rateHz Hz", async (format) => {
    const sound = noise(1000, format);
    const port = lab.machine.audio("i2s5");
    const audio = await Audio.open(lab.bus, { i2s: 5 });
    await audio.play(sound);
    expect(joinSounds(port.take())).toEqual(sound);
    port.write(sound);
    expect(await audio.record({ ...format, frames: 1000, bits: 8 * format.type.BYTES_PER_ELEMENT })).toEqual(sound);
    expect(lab.isIdle()).toBe(true);
  });

  test("loop back", async () => {
    const audio = await Audio.open(lab.bus, { loopback: true });
    const [{ samples }] = await Promise.all([audio.record({ frames: 1000 }), audio.play(RING)]);
    expect(firstDifference(trimmed(samples), RING.samples)).toBe("none");
  });

  test("work as Web streams", async () => {
    const port = lab.machine.audio();
    const audio = await Audio.open(lab.bus);
    const long = noise(40_000);
    const recording = audio.record({ frames: 40_000 });
    await new Response("x").body
      .pipeThrough(new TransformStream({ transform: (_, out) => out.enqueue(long) }))
      .pipeTo(port.writable());
    expect(
      firstDifference(trimmed((await recording).samples).subarray(0, 70_000), long.samples.subarray(0, 70_000)),
    ).toBe("none");

    const reader = port.readable().getReader();
    const playing = audio.play(RING);
    const parts = [];
    while (joinSounds(parts).samples.length < RING.samples.length) parts.push((await reader.read()).value);
    await Promise.all([playing, reader.cancel()]);
    expect(joinSounds(parts)).toEqual(RING);
  });

  test("a snapshot goes on in mid-stream, with the host's samples that still wait", async () => {
    const { admaif, adma, play, port, heard } = await setUp();
    const target = lab.bus.allocate(80_000);
    adma.write("CH_LOWER_TARGET_ADDR", target, 0);
    adma.write("CH_TC", 80_000, 0);
    adma.write(
      "CH_CTRL",
      { RX_REQUEST_SELECT: REQUEST, TRANSFER_DIRECTION: 2, TRANSFER_MODE: 2, FLOWCTRL_ENABLE: 1 },
      0,
    );
    adma.write("CH_CMD", 1, 0);
    const sound = noise(20_000);
    port.write(sound);
    admaif.write("ENABLE", 1, CAPTURE_FIFO);
    play();
    await lab.machine.runFor("3300us");
    port.take();
    using copy = await createMachine({ snapshot: await lab.machine.snapshot() });
    const copied = copy.audio();
    await Promise.all([lab.machine.runFor("414ms"), copy.runFor("414ms")]);
    expect(firstDifference(joinSounds(copied.take()).samples, heard())).toBe("none");
    expect(firstDifference(new Int16Array(copy.bus.readBytes(target, 80_000).buffer), sound.samples)).toBe("none");
  });

  test("refuse what is not a sound or a port", () => {
    expect(() => lab.machine.audio("I2S9")).toThrow("use I2S1, I2S2");
    expect(() => lab.machine.audio().write({ ...RING, samples: new Float32Array(2) })).toThrow("Int16Array");
    expect(() => lab.machine.audio().write({ ...RING, channels: 7 })).toThrow("cannot have 960 samples");
  });
});
