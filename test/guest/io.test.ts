// Debian's kernel on the Jetson Nano's stock tree judges I2C, DMA, GPIO, the PMIC, both clocks and the fast UART.
import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { createHash } from "node:crypto";
import { boot } from "./support/boot.ts";

/** The board's own EEPROMs are read-only, and it leaves its other UARTs off. */
const EXTRAS = `/dts-v1/; /plugin/;
  &{/i2c@7000c000} { status = "okay"; clock-frequency = <400000>; #address-cells = <1>; #size-cells = <0>;
    eeprom@50 { compatible = "atmel,24c256"; reg = <0x50>; pagesize = <64>; }; };
  &{/host1x@50000000/i2c@546c0000} { #address-cells = <1>; #size-cells = <0>;
    eeprom@54 { compatible = "atmel,24c08"; reg = <0x54>; pagesize = <16>; }; };
  &{/serial@70006040} { compatible = "nvidia,tegra30-hsuart"; reset-names = "serial"; status = "okay"; };
  &{/aliases} { serial1 = "/serial@70006040"; };`;

const KEY_ON_EXPANDER = `/dts-v1/; /plugin/;
  &{/} { more-keys { compatible = "gpio-keys"; key { label = "Mute"; gpios = <&exp1 11 1>; linux,code = <113>; }; }; };`;

const overlay = (source) => [new TextEncoder().encode(source)];
const data = createHash("shake128", { outputLength: 6001 }).update("io").digest();
const md5 = (bytes) => createHash("md5").update(bytes).digest("hex");
const EV_KEY = 1;
const MD5 = "md5sum | cut -c-32";

/** Presses and releases a key, and returns the code and value of each key event. */
async function keyEvents({ machine, sh }, node, input) {
  const device = await sh(`basename /sys/devices/platform/${node}/input/*/event*`);
  await sh(`head -c 96 /dev/input/${device} >/tmp/events & sleep 0.1`);
  machine.inputs.set(input, true);
  await machine.runFor("100ms");
  machine.inputs.set(input, false);
  await machine.runFor("100ms");
  const bytes = Buffer.from(await sh("base64 /tmp/events"), "base64");
  const events = Array.from({ length: bytes.length / 24 }, (_, index) => bytes.subarray(24 * index + 16));
  return events.filter((event) => event[0] === EV_KEY).map((event) => `${event.readUInt16LE(2)} ${event[4]}`);
}

describe("the Jetson Nano", () => {
  let guest = null;
  beforeAll(async () => {
    guest = await boot({ board: "jetson-nano", overlays: overlay(EXTRAS), files: { "/data": data } });
  });
  afterAll(() => guest.machine.dispose());

  const eepromAt = (controller, address) => `/sys/bus/platform/devices/${controller}.i2c/i2c-*/*-00${address}/eeprom`;
  const bytesByDma = () =>
    Array.from({ length: 32 }, (_, channel) => guest.machine.bus.device("apbdma").peek("DMA_BYTE_STA", channel));

  test("the PMIC binds, and Linux and the model agree on its rails", async () => {
    const lines = await guest.sh(
      "for r in /sys/class/regulator/*; do echo $(cat $r/name $r/microvolts $r/state 2>&-); done",
    );
    const rails = { VDD_SOC: 0, VDD_DDR_1V1_PMIC: 1, VDD_PRE_REG_1V35: 2, VDD_1V8: 3, AVDD_SYS_1V2: 4, VDD_RTC: 8 };
    for (const [name, rail] of Object.entries(rails)) {
      expect(lines).toContain(`${name} ${Math.round(1e6 * guest.machine.gauges.get(`rail[${rail}]`))} enabled`);
    }
    expect(lines).toContain("VDD_1V8 1800000 enabled");
    expect(lines).toContain("VDD_3V3_SYS 3300000 enabled");
    expect(guest.machine.gauges.get("i2c@7000d000:rate")).toBeWithin(350_000, 400_001);
  });

  test.each(["rtc0", "rtc1"])("%s keeps time across a leap day, and its alarm interrupts", async (rtc) => {
    const hwclock = `hwclock -u -f /dev/${rtc}`;
    expect(await guest.sh(hwclock)).toMatch(/^Wed Jan {2}1 00:0\d:\d\d 2025/);
    await guest.sh(`date -u -s "2028-02-28 23:59:58" && ${hwclock} -w && sleep 3`);
    expect(await guest.sh(hwclock)).toMatch(/^Tue Feb 29 00:00:0[0-2] 2028/);
    const alarm = `/sys/class/rtc/${rtc}/wakealarm`;
    expect(await guest.sh(`echo +2 >${alarm} && cat ${alarm}`)).toMatch(/^1835395\d{3}$/);
    expect(await guest.sh(`sleep 3; cat ${alarm}`)).toBe("");
  });

  test("the module's EEPROM is read by DMA", async () => {
    guest.machine.channel("i2c@7000c500/eeprom@50:contents").write(data.subarray(0, 256));
    expect(await guest.sh(`cat ${eepromAt("7000c500", 50)} | ${MD5}`)).toBe(md5(data.subarray(0, 256)));
    expect(bytesByDma()).toContain(128);
  });

  test.each([
    ["7000c000", 50, 3],
    ["7000c000", 50, 1000],
    ["546c0000", 54, 1000],
  ])("on %s, the EEPROM at %d takes %d bytes", async (controller, address, length) => {
    const file = await guest.sh(`echo ${eepromAt(controller, address)}`);
    await guest.sh(`head -c ${length} /data >${file}`);
    expect(await guest.sh(`head -c ${length} ${file} | ${MD5}`)).toBe(md5(data.subarray(0, length)));
    expect(md5(guest.machine.channel(`eeprom@${address}:contents`).fetch().subarray(0, length))).toBe(
      md5(data.subarray(0, length)),
    );
  });

  test("the driver recovers from a NACK, lost arbitration and a stuck clock", async () => {
    const read = `dd if=$(echo ${eepromAt("7000c500", 50)}) bs=8 count=1 2>&- | ${MD5}`;
    for (const fault of ["nack", "lost-arbitration", "stuck-clock"]) {
      guest.machine.faults.arm(`i2c@7000c500:${fault}`);
      await guest.sh(read);
      expect(guest.machine.faults.list().filter((each) => each.armed)).toEqual([]);
      expect(await guest.sh(read)).toBe(md5(data.subarray(0, 8)));
    }
  });

  test("a key press arrives", async () => {
    expect(await keyEvents(guest, "gpio-keys", "key.power")).toEqual(["116 1", "116 0"]);
  });

  test("the high-speed UART sends and receives by DMA", async () => {
    const line = guest.machine.channel("serial@70006040:line");
    await guest.sh(
      "sleep 1000 </dev/ttyTHS1 & sleep 0.1; stty -F /dev/ttyTHS1 3000000 raw -echo; cat /data >/dev/ttyTHS1; sleep 0.1",
    );
    expect(md5(Buffer.concat(line.take()))).toBe(md5(data));
    await guest.sh(`head -c ${data.length} /dev/ttyTHS1 >/tmp/received & sleep 0.1`);
    line.write(data);
    expect(await guest.sh(`sleep 1; cat /tmp/received | ${MD5}`)).toBe(md5(data));
    const dma = guest.machine.bus.device("apbdma");
    const toUart = bytesByDma().filter((bytes, channel) => bytes > 0 && dma.peek("APB_PTR", channel) === 0x7000_6040);
    expect(toUart.length).toBe(2);
  });

  test("nothing complained", () => guest.expectClean());
});

test("on the lab board, a key behind the GPIO expander interrupts through it", async () => {
  const guest = await boot({ cpus: 1, minimal: true, overlays: overlay(KEY_ON_EXPANDER) });
  expect(await keyEvents(guest, "more-keys", "key.mute")).toEqual(["113 1", "113 0"]);
  await guest.expectClean();
  guest.machine.dispose();
});
