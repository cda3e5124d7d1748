import { expect, test } from "bun:test";
import { monitorEdid } from "../../../../bindings/display/edid.ts";
import { rig } from "../../../support/hardware.ts";

const US = 1000;
const GO = 1 << 31;

test("the SOR's lane sequencer takes time, and must not be restarted meanwhile", () => {
  const sor = rig("tegra-sor");
  sor.write("LANE_SEQ_CTL", GO | (5 << 12));
  sor.advance(23 * US);
  expect(sor.read("LANE_SEQ_CTL") >>> 28).toBe(9);
  sor.advance(US);
  expect(sor.read("LANE_SEQ_CTL") >>> 28).toBe(0);
  sor.block.member("stuck-sequencer").arm();
  sor.write("LANE_SEQ_CTL", GO);
  sor.advance(1e9);
  expect(sor.findings()).toEqual([]);
  sor.write("LANE_SEQ_CTL", GO);
  expect(sor.findings()).toEqual(["busy-reprogrammed: the lane sequencer is started again before it has finished"]);
});

test("attaching a SOR that cannot send says why", () => {
  const sor = rig("tegra-sor");
  sor.write("SUPER_STATE1", 0xe);
  expect([sor.findings(), sor.read("TEST")]).toEqual([[], 0]);
  sor.write("SUPER_STATE0", 1);
  expect(sor.findings()).toEqual(["bad-configuration: it is attached, but sends nothing: its PLL is off (PLL0)"]);
});

function dpaux() {
  const aux = rig("tegra-dpaux", {}, (hardware, block) => {
    const monitor = hardware.add("dp", "monitor", { edid: monitorEdid("dp") });
    for (const port of ["aux", "ddc", "hotplug"]) block.member(port).connect(monitor.member(port), 0x50);
  });
  const request = (command, address, length) => {
    aux.write("DP_AUXADDR", address);
    aux.write("DP_AUXCTL", (1 << 16) | (command << 12) | (length - 1));
    aux.advance(400 * US);
    const status = aux.read("DP_AUXSTAT");
    aux.write("DP_AUXSTAT", 0xf00);
    return status & 0xf0f00 ? status & 0xf0f00 : aux.read("DP_AUXDATA_READ").toString(16);
  };
  return { ...aux, request, monitor: aux.hardware.block("dp") };
}

const [I2C_READ, NATIVE_READ, TIMEOUT, REFUSED] = [1, 9, 0x100, 0x4_0000];

test("DPAUX reports a plug, and reaches the sink's registers and its EDID", () => {
  const aux = dpaux();
  aux.write("HYBRID_SPARE", 0);
  aux.write("INTR_EN_AUX", 3);
  expect(aux.request(NATIVE_READ, 0, 3)).toBe(TIMEOUT);
  aux.monitor.member("connected").set(1);
  expect(aux.high("irq")).toBe(true);
  expect([aux.request(NATIVE_READ, 0, 3), aux.request(I2C_READ, 0x50, 4)]).toEqual(["840a12", "ffffff00"]);
  expect(aux.request(I2C_READ, 0x51, 1)).toBe(REFUSED);
  aux.monitor.member("no-ddc").arm();
  aux.block.member("no-reply").arm();
  expect([aux.request(NATIVE_READ, 0, 1), aux.request(I2C_READ, 0x50, 1)]).toEqual([TIMEOUT, REFUSED]);
  expect(aux.findings()).toEqual([]);
});

test("DPAUX needs its pads, and one request at a time", () => {
  const aux = dpaux();
  aux.write("DP_AUXCTL", 1 << 16);
  aux.write("DP_AUXCTL", 0);
  expect(aux.findings().map((line) => line.split(":")[0])).toEqual(["bad-configuration", "busy-reprogrammed"]);
});

test("MIPI calibration trims the selected pads in 72 µs, and needs its regulator", () => {
  const mipi = rig("tegra-mipi-cal");
  mipi.write("MIPI_BIAS_PAD_CFG2", 0);
  mipi.write("DSI_MIPI_CAL_CONFIG", 1 << 21, 2);
  mipi.write("MIPI_CAL_CTRL", 1);
  mipi.advance(71 * US);
  expect(mipi.read("CIL_MIPI_CAL_STATUS")).toBe(1);
  mipi.advance(US);
  expect([mipi.read("CIL_MIPI_CAL_STATUS"), mipi.high("calibrated", 0), mipi.high("calibrated", 2)]).toEqual([
    1 << 16,
    false,
    true,
  ]);
  expect(mipi.findings()).toEqual([]);
  mipi.write("MIPI_BIAS_PAD_CFG2", 2);
  expect(mipi.high("calibrated", 2)).toBe(false);
  mipi.write("MIPI_CAL_CTRL", 1);
  mipi.write("MIPI_CAL_CTRL", 1);
  expect(mipi.findings().map((line) => line.split(":")[0])).toContainValues(["bad-configuration", "busy-reprogrammed"]);
});

/** A DSI host with sleeping panels on virtual channels 0, 1 and 3. */
function dsi() {
  const host = rig("tegra-dsi", {}, (hardware, block) => {
    hardware.add("mipi", "tegra-mipi-cal").member("calibrated").connect(block.member("calibrated"));
    for (const channel of [0, 1, 3]) {
      block
        .member("dsi.bus")
        .connect(hardware.add(`panel@${channel}`, "dsi-panel", { channel }).member("dsi"), channel);
    }
  });
  host.write("PAD_CONTROL_0", 0);
  host.write("POWER_CONTROL", 1);
  host.write("CONTROL", 1);
  host.write("HOST_CONTROL", 1 << 2);
  /** Sends a packet, and returns what came back. */
  const send = (channel, type, data, ...payload) => {
    for (const word of [type | (channel << 6) | (data << 8), ...payload]) host.write("WR_DATA", word);
    host.write("TRIGGER", 2);
    host.advance(300 * US);
    return Array.from({ length: host.read("STATUS") & 0x1f }, () => host.read("RD_DATA"));
  };
  return { ...host, send };
}

const [DCS_WRITE, DCS_READ, RETURN_SIZE, DCS_LONG_WRITE, ACKNOWLEDGE, DATA] = [0x05, 0x06, 0x37, 0x39, 0x84, 0x87];

test("each virtual channel reaches its own panel, and an empty one is silent", () => {
  const { send, findings } = dsi();
  expect(send(1, DCS_WRITE, 0x29)).toEqual([ACKNOWLEDGE]);
  const powerModes = [0, 1, 2].map((channel) => send(channel, DCS_READ, 0x0a));
  expect(powerModes).toEqual([[DATA, 0x0821], [DATA, 0x0c61], []]);
  send(3, RETURN_SIZE, 3);
  send(3, DCS_LONG_WRITE, 3, 0x12_3451);
  expect(send(3, DCS_READ, 0x52)).toEqual([DATA, 0x12_34e2]);
  const [, header, id] = send(3, DCS_READ, 0x04);
  expect([header, id & 0xff_ffff]).toEqual([0x03dc, 0x03_5354]);
  expect(findings()).toEqual([]);
});

test("a panel needs 5 ms after it leaves sleep", () => {
  const { send, advance, findings } = dsi();
  send(0, DCS_WRITE, 0x11);
  advance(4600 * US);
  send(0, DCS_WRITE, 0x29);
  expect(findings()).toEqual(["panel-not-ready: command 0x29 comes 100000 ns too soon"]);
  send(0, DCS_WRITE, 0x29);
  expect(findings()).toEqual([]);
});

test("DSI's FIFO can run over and under", () => {
  const { send, findings, read } = dsi();
  expect(send(0, DCS_LONG_WRITE, 252, ...Array(63).fill(0))).toEqual([ACKNOWLEDGE]);
  expect(findings()).toEqual([]);
  expect(send(0, DCS_LONG_WRITE, 253, ...Array(64).fill(0))).toEqual([]);
  expect(findings().map((line) => line.split(":")[0])).toEqual(["fifo-overrun", "fifo-underrun"]);
  expect(read("STATUS") & 0x300).toBe(0x300);
});

test("DSI video through pads that are off or uncalibrated is a finding", () => {
  const host = dsi();
  host.write("PAD_CONTROL_0", 0xf);
  host.write("CONTROL", 2);
  expect(host.findings()).toEqual([
    "bad-configuration: video is enabled, but cannot leave: the pads are off (PAD_CONTROL_0)",
    "uncalibrated-pads: video starts before the pads are calibrated",
  ]);
});

test("faults: a lost packet, a calibration that never ends, and one bad checksum in the EDID", () => {
  const host = dsi();
  host.block.member("lost-packet").arm();
  expect([host.send(0, DCS_WRITE, 0x29), host.send(0, DCS_READ, 0x0a)]).toEqual([[], [DATA, 0x0821]]);

  const mipi = rig("tegra-mipi-cal");
  mipi.block.member("stuck").arm();
  mipi.write("MIPI_CAL_CTRL", 1);
  mipi.advance(1e9);
  expect(mipi.read("CIL_MIPI_CAL_STATUS")).toBe(1);

  const aux = dpaux();
  aux.write("HYBRID_SPARE", 0);
  aux.monitor.member("connected").set(1);
  aux.monitor.member("bad-edid").arm();
  const sumOfBlock = () =>
    Array.from({ length: 128 }, () => Number.parseInt(aux.request(I2C_READ, 0x50, 1), 16)).reduce((a, b) => a + b) %
    256;
  expect([sumOfBlock() === 0, sumOfBlock() === 0]).toEqual([false, true]);
});

test("DPAUX interrupts only for the events that are enabled", () => {
  const aux = dpaux();
  aux.write("INTR_EN_AUX", 2);
  aux.monitor.member("connected").set(1);
  expect([aux.read("INTR_AUX"), aux.high("irq")]).toEqual([1, false]);
  aux.monitor.member("connected").set(0);
  expect(aux.high("irq")).toBe(true);
});
