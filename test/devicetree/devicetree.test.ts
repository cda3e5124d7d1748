import { describe, expect, test } from "bun:test";
import { execFileSync } from "node:child_process";
import { applyOverlay, DeviceTree, isTreeSource, readTree, writeTree } from "../../bindings/devicetree/index.ts";
import { compileTreeSource } from "../../hosts/node/dts.ts";
import { decompile, dtc, expectRefusal, expectSameBytes, inFolder, pipe } from "../images/support.ts";

const SOURCE = `/memreserve/ 0x180000000 0x1000;
/ { #address-cells = <2>; #size-cells = <2>; interrupt-parent = <&gic>;
  aliases { serial0 = &uart; };
  gic: gic { #interrupt-cells = <3>; };
  car: car { #clock-cells = <1>; #interrupt-cells = <1>; };
  osc: osc { #clock-cells = <0>; status = "disabled"; };
  bus { #address-cells = <1>; #size-cells = <1>; ranges = <0 1 0x70000000 0x10000>;
    inner { #address-cells = <1>; #size-cells = <1>; ranges;
      uart: serial@6000 { compatible = "a", "b"; reg = <0x6000 0x40 0x7000 4>; interrupts = <0 36 4>;
        clocks = <&car 6 0 &osc>; clock-names = "serial", "unused", "slow"; }; };
    i2c { #address-cells = <1>; #size-cells = <0>;
      pmic: pmic@3c { reg = <0x3c>; interrupts-extended = <&car 5>; interrupt-names = "main"; }; }; }; };`;
const blob = dtc(SOURCE);
const load = () => readTree(blob, "input");
const overlay = (source, flags?) => readTree(dtc(`/plugin/; ${source}`, flags), "input");
const brief = (references) => references.map(({ node, args, name }) => [node.name, args, name]);

describe("a tree", () => {
  test("is written back as dtc reads it, without its padding", () => {
    const written = writeTree(readTree(Buffer.concat([dtc(SOURCE, "-@ -p 4096"), Buffer.alloc(99, 0xff)])));
    expect(decompile(written)).toBe(decompile(blob));
    expect(written.length).toBeLessThan(blob.length + 64);
  });

  test("finds nodes by path, alias, label and phandle", () => {
    const tree = load();
    const uart = tree.find("/bus/inner/serial@6000");
    for (const name of ["/bus/inner/serial", "serial0:115200n8", "uart"]) expect(tree.find(name)).toBe(uart);
    expect(tree.byPhandle(uart.phandle)).toBe(uart);
    expect([uart.compatible, uart.enabled, tree.find("osc").enabled]).toEqual([["a", "b"], true, false]);
    uart.remove();
    expect([tree.find("uart"), tree.byPhandle(uart.phandle)]).toEqual([undefined, undefined]);
  });

  test("translates addresses through ranges", () => {
    expect(load().find("uart").regions()).toEqual([
      { address: 0x170006000, size: 0x40 },
      { address: 0x170007000, size: 4 },
    ]);
    expect(load().find("pmic").regions()).toEqual([]);
  });

  test("follows clocks and interrupts to their providers", () => {
    const tree = load();
    expect(brief(tree.references(tree.find("uart"), "clocks", "#clock-cells"))).toEqual([
      ["car", [6], "serial"],
      ["osc", [], "slow"],
    ]);
    expect(brief(tree.interrupts(tree.find("uart")))).toEqual([["gic", [0, 36, 4], undefined]]);
    expect(brief(tree.interrupts(tree.find("pmic")))).toEqual([["car", [5], "main"]]);
  });

  test("follows an interrupt through each nexus, as far as a row matches", () => {
    const tree = readTree(
      dtc(`/ { gic: gic { #interrupt-cells = <3>; }; off: off { #interrupt-cells = <1>; status = "disabled"; };
        socket: socket { #address-cells = <1>; #interrupt-cells = <1>;
          interrupt-map = <7 1 &off 0>, <7 1 &gic 0 50 4>, <7 2 &gic 0 51 4>; };
        loop: loop { #address-cells = <0>; #interrupt-cells = <1>; interrupt-map = <1 &loop 2>, <2 &loop 1>; };
        card { #address-cells = <1>; #size-cells = <0>; #interrupt-cells = <1>; interrupt-map-mask = <0xf0 3>;
          interrupt-map = <0x10 1 &socket 7 1>, <0x20 1 &socket 7 2>;
          a: a@11 { reg = <0x11>; interrupts = <5 2>; interrupt-names = "routed", "stray"; };
          b: b@20 { reg = <0x20>; interrupts = <1>; }; };
        c: c { interrupts-extended = <&loop 1>; }; };`),
    );
    expect(["a", "b", "c"].flatMap((label) => brief(tree.interrupts(tree.find(label))))).toEqual([
      ["gic", [0, 50, 4], "routed"],
      ["card", [2], "stray"],
      ["gic", [0, 51, 4], undefined],
      ["loop", [2], undefined],
    ]);
  });

  test("refuses a wrong cell count with the node's path", async () => {
    const tree = load();
    const uart = tree.find("uart").set("clocks", tree.find("car")).set("interrupts", [0, 36]);
    await expectRefusal(() => tree.references(uart, "clocks", "#clock-cells"), "bad-tree", /serial@6000: .* takes 1/);
    await expectRefusal(() => tree.interrupts(uart), "bad-tree", /serial@6000: .* takes 3/);
    uart.set("interrupt-parent", uart);
    await expectRefusal(() => tree.interrupts(uart), "bad-tree", /leads to a controller/);
  });

  test("can be written in TypeScript", () => {
    const tree = new DeviceTree();
    const car = tree.label("car", tree.root.add("car"));
    tree.root.add("a@1", { flag: true, names: ["x", "y"], wide: 1n << 32n, clocks: [car, -1] });
    const source = '/ { car: car {}; a@1 { flag; names = "x", "y"; wide = <1 0>; clocks = <&car (-1)>; }; };';
    expect(decompile(writeTree(tree))).toBe(decompile(dtc(source)));
    expect(() => car.set("reg", 2 ** 32)).toThrow(/give a bigint/);
  });

  test.each([
    [/it is empty/, Buffer.alloc(0)],
    [/cut short/, blob.subarray(0, -1)],
    [/source.*dtc/, Buffer.from(`/dts-v1/; ${SOURCE}`)],
    [/compressed/, pipe("gzip", blob)],
    [/version 3/, dtc("/ {};", "-V 3")],
  ])("is refused: %p", async (cause, bytes) => {
    await expectRefusal(() => readTree(bytes, "input"), "bad-tree", cause);
  });

  test("may not nest past the limit", async () => {
    const deep = dtc(`/ { ${"a {".repeat(65)} ${"};".repeat(65)} };`);
    await expectRefusal(() => readTree(deep, "input"), "too-large", /limit of 64/);
  });

  test.each([
    [/200000 nodes and properties/, 200_001, "a", true],
    [/"ranges" .* 4 KiB/, 1, "ranges", new Uint8Array(4100)],
    [/"interrupt-map" .* 4 KiB/, 1, "interrupt-map", new Uint8Array(4100)],
    [/16 MiB/, 17, "a", new Uint8Array(1 << 20)],
  ])("may not pass the limit of %p", async (cause, count, name, value) => {
    const tree = new DeviceTree();
    for (let i = 0; i < count; i++) tree.root.set(i ? name + i : name, value);
    await expectRefusal(() => readTree(writeTree(tree), "input"), "too-large", cause);
  });
});

describe("an overlay", () => {
  test("links to the base's labels and to its own, and lends its own to the next", () => {
    const tree = load();
    applyOverlay(tree, overlay("&pmic { supply = <&ldo &car>; ldo: ldo {}; };"));
    applyOverlay(tree, overlay("&ldo { on; };", ""));
    expect(
      tree
        .find("pmic")
        .cells("supply")
        .map((cell) => tree.byPhandle(cell).name),
    ).toEqual(["ldo", "car"]);
    expect(tree.find("/bus/i2c/pmic/ldo").has("on")).toBe(true);
  });

  test("that labels an existing node leaves its phandle alone", () => {
    const tree = load();
    const { phandle } = tree.find("car");
    applyOverlay(tree, overlay("&{/} { user = <&again>; again: car {}; };"));
    expect([tree.find("car").phandle, tree.root.cell("user")]).toEqual([phandle, phandle]);
  });

  test.each([
    ["may leave out a unit address", "&{/bus/i2c} { pmic { on; }; pmic@3d { other; }; };"],
    ["has a path where its target is zero", '/ { f { target = <0>; target-path = "/osc"; __overlay__ { on; }; }; };'],
  ])("%s, as fdtoverlay has it", async (_title, source) => {
    const files = { base: blob, overlay: dtc(`/plugin/; ${source}`) };
    const expected = await inFolder(files, (cwd) =>
      execFileSync("fdtoverlay", ["-i", "base", "-o", "-", "overlay"], { cwd }),
    );
    const tree = load();
    applyOverlay(tree, readTree(files.overlay));
    const sorted = (bytes) => execFileSync("dtc", ["-qs", "-I", "dtb", "-O", "dts"], { input: bytes }).toString();
    expect(sorted(writeTree(tree))).toBe(sorted(expected));
  });

  test("needs symbols only for labels", async () => {
    const tree = readTree(dtc(SOURCE, ""), "base.dtb");
    applyOverlay(tree, overlay("&{/osc} { on; };", ""));
    expect(tree.find("/osc").has("on")).toBe(true);
    await expectRefusal(() => applyOverlay(tree, overlay("&osc { on; };")), "bad-tree", /base.dtb has no __symbols__/);
  });

  test("that does not fit changes nothing", async () => {
    const tree = load();
    await expectRefusal(() => applyOverlay(tree, overlay("&osc { on; }; &{/no} { on; };")), "bad-tree", /targets \/no/);
    await expectRefusal(() => applyOverlay(tree, overlay("&no { on; };")), "bad-tree", /&no/);
    await expectRefusal(() => applyOverlay(tree, load()), "bad-tree", /not an overlay/);
    expectSameBytes(writeTree(tree), writeTree(load()));
  });
});

describe("source", () => {
  test.each(["utf8", "utf16le"])("compiles as Windows saves it in %s", async (encoding) => {
    const bytes = Buffer.from(`\ufeff/dts-v1/;\n${SOURCE}`.replaceAll("\n", "\r\n"), encoding);
    expect([isTreeSource(bytes), isTreeSource(blob)]).toEqual([true, false]);
    expectSameBytes(await compileTreeSource(bytes, "input"), blob);
  });

  test("includes files only when it has a folder", async () => {
    const bytes = Buffer.from('/dts-v1/;\n/include/ "a.dtsi"');
    expectSameBytes(await inFolder({ "a.dtsi": SOURCE }, (folder) => compileTreeSource(bytes, "input", folder)), blob);
    await expectRefusal(() => compileTreeSource(bytes, "input"), "bad-tree", /includes other files/);
  });

  test.each(["utf8", "utf16le"])("that includes a file with a byte order mark in %s names it", async (encoding) => {
    const bytes = Buffer.from('/dts-v1/;\n/include/ "a.dtsi"');
    const files = { "a.dtsi": Buffer.from(`\ufeff${SOURCE}`, encoding) };
    const compile = () => inFolder(files, (folder) => compileTreeSource(bytes, "input", folder));
    await expectRefusal(compile, "bad-tree", /includes a\.dtsi, which starts with a byte order mark/);
  });

  test("with a fault gets dtc's complaint", async () => {
    const compile = (text) => () => compileTreeSource(Buffer.from(`/dts-v1/;\n${text}`), "input");
    await expectRefusal(compile("/ { a = ; };"), "bad-tree", /line 2.*syntax error/);
    await expectRefusal(compile('#include "tegra210.dtsi"'), "bad-tree", /C preprocessor/);
  });
});

test("source in a Windows code page keeps its bytes", async () => {
  const source = Buffer.from('/dts-v1/;\r\n// \xa9 Am\xe9lie\r\n/ { model = "\xe9"; };\r\n', "latin1");
  const { root } = readTree(await compileTreeSource(source, "input"));
  expect([...root.properties.get("model")]).toEqual([0xe9, 0]);
});
