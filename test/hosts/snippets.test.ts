// Runs each `js` and `sh` block of the manual, unless it is listed here with what runs it.
import { expect, test } from "bun:test";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { encode as encodePng } from "fast-png";
import { createMachine, encodeWav } from "../../hosts/node/index.ts";
import { newFolder } from "../api/support.ts";
import { PAGES, ROOT } from "../support/manual.ts";
import { output } from "./support/runtimes.ts";

/** Pages whose blocks are steps of one story, which a test reads from the page. */
const WHOLE_PAGES = {
  "docs/finding-a-bug.md": "test/guest/findings/guide.test.ts",
  "docs/driver-bugs.md": "test/guest/driver-bugs.test.ts",
};

/** How a block starts that waits for a person, installs something, or takes minutes; and what does the same. */
const ELSEWHERE = {
  "npm ci &&": ".ci/run",
  "npm run bench": "test/bench/index.ts",
  "apt-get install": "tools/install-test-packages.sh",
  "npx tegrasim run  ": "test/guest/cli.test.ts",
  "npx tegrasim run --disk debian.img": "test/guest/debian-root.test.ts",
  "npx tegrasim run --board lab --memory 64M --exec true --save images/": "test/sweep/remote.test.ts",
  "tegrasim run --board lab --append nokaslr --gdb": "test/guest/gdb.test.ts",
  "tegrasim guest lab   # once": "test/hosts/workbench-server.test.ts",
  "sh /agent": "test/guest/commands.test.ts",
  "make -C HEADERS": "test/guest/findings/guide.test.ts",
  "cd examples/edge": "test/hosts/edge-runtimes.test.ts",
  "npx bun test ./test/oracle": "test/oracle/instructions.test.ts",
  "TEGRASIM_FUZZ=": "test/support/fuzz.ts",
};

const bin = newFolder();
const script = (path, line) => writeFileSync(path, `#!/bin/sh\n${line}\n`, { mode: 0o755 });
script(join(bin, "tegrasim"), 'exec node "$TEGRASIM" "$@"');
script(join(bin, "npx"), 'exec "$@"');
const env = { PATH: bin + delimiter + process.env.PATH, TEGRASIM: join(ROOT, "hosts/cli/tegrasim.js") };

const lab = await createMachine();
const FILES = {
  "board.dtb": lab.dtb,
  "mine.dtso": "/dts-v1/; /plugin/; &{/i2c@7000c000} { clock-frequency = <400000>; };",
  "voice.wav": encodeWav({ rateHz: 48_000, channels: 1, samples: Int16Array.of(1, 2, 3) }),
  "photo.png": encodePng({ width: 1, height: 1, data: Uint8Array.of(1, 2, 3, 255) }),
};

lab.dispose();

/** A folder with the files that the manual supposes its reader to have. */
function readersFolder() {
  const folder = newFolder();
  for (const [name, data] of Object.entries(FILES)) writeFileSync(join(folder, name), data);
  mkdirSync(join(folder, "build"));
  script(join(folder, "build/my-test"), "echo passed");
  return folder;
}

const RUNNERS = {
  js: (input) => output(["node", "--input-type=module"], { input }),
  sh(code) {
    // The manual's sweep finds a kernel warning.
    const status = code.startsWith("npx tegrasim sweep") ? 123 : 0;
    return output(["sh", "-c", `sh -ec "$0"; test $? = ${status}`, code], { cwd: readersFolder(), env });
  },
};

const BLOCKS = PAGES.filter(({ path }) => !WHOLE_PAGES[path])
  .flatMap(({ path, blocks }) => blocks.map((block, index) => ({ ...block, place: `${path}, block ${index + 1}` })))
  .filter(({ language }) => RUNNERS[language]);

test("each exemption has its block and its test", () => {
  expect(Object.keys(ELSEWHERE).filter((start) => !BLOCKS.some(({ code }) => code.startsWith(start)))).toEqual([]);
  expect(Object.values({ ...WHOLE_PAGES, ...ELSEWHERE }).filter((path) => !existsSync(join(ROOT, path)))).toEqual([]);
});

for (const { place, language, code } of BLOCKS) {
  if (Object.keys(ELSEWHERE).some((start) => code.startsWith(start))) continue;
  test(`${place} runs`, () => RUNNERS[language](code), 600_000);
}
