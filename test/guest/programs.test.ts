import { afterAll, describe, expect, test } from "bun:test";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { ensureGuest } from "../../hosts/node/guests/index.ts";
import { createMachine } from "../../hosts/node/index.ts";
import { newFolder } from "../api/support.ts";
import { Random } from "../oracle/random.ts";
import { debianPrograms } from "./support/packages.ts";

const PROGRAMS = ["openssl", "xz", "zstd", "sqlite3", "gawk", "cjpeg", "djpeg", "sox"];
const PACKAGES = ["openssl", "xz-utils", "zstd", "sqlite3", "gawk", "libjpeg-turbo-progs", "sox", "libsox-fmt-base"];
const programs = await debianPrograms(PACKAGES, PROGRAMS);
const stressNg = await debianPrograms(["stress-ng"], ["stress-ng"]);

const { minimalInitrd } = await ensureGuest("lab");
const machine = await createMachine({
  guest: "lab",
  initrd: [minimalInitrd, programs, stressNg],
  cpus: 4,
  strict: true,
});
afterAll(() => machine.dispose());

describe("stress-ng verifies its work on four cores", () => {
  test.each([
    ["cpu", "--cpu-ops 320 --cpu-method all"],
    ["vm", "--vm-ops 2000 --vm-bytes 1M --vm-method all"],
    ["futex", "--futex-ops 1000"],
    ["fork", "--fork-ops 200"],
    ["signal", "--signal-ops 2000"],
    ["sigsegv", "--sigsegv-ops 1000"],
    ["sigq", "--sigq-ops 2000"],
  ])("%s", async (stressor, flags) => {
    const command = `stress-ng --verify --metrics-brief --${stressor} 4 ${flags} 2>&1`;
    const { stdout, exitCode } = await machine.exec(command, { within: "60s" });
    expect([stdout, exitCode]).toEqual([expect.stringContaining("] successful run completed"), 0]);
    expect(stdout).not.toMatch(/fail|error|skip/i);
    const operations = Number(new RegExp(`\\] ${stressor} +(\\d+)`).exec(stdout)[1]);
    expect(operations).toBeGreaterThanOrEqual(Number(/-ops (\d+)/.exec(flags)[1]));
  });
});

const SIDE = 160;
const random = new Random(1);
/** A picture with slopes, ripples and noise. The other programs take it as data, or as sound. */
const PICTURE = Buffer.concat([
  Buffer.from(`P6 ${SIDE} ${SIDE} 255\n`),
  Uint8Array.from({ length: 3 * SIDE * SIDE }, (_, at) => (at % 3) * 40 + at / 900 + (at % 97) + random.below(9)),
]);

const KEY = `-K ${"0123456789abcdef".repeat(4)} -iv ${"fedcba98".repeat(4)}`;
const SQL = `with recursive n(i) as (select 1 union all select i + 1 from n where i < 3000)
  select i % 7, sum(sqrt(i) * sin(i)), avg(ln(i) / 3), printf('%!.20e', total(1.0 / i)), max(hex(sha3(i))) from n group by 1`;
const AWK = `BEGIN { for (i = 1; i < 400; i++) printf "%.17g %.17g %a\\n", exp(i / 9) * cos(i), atan2(i, 7) ^ 2.5, log(i) % 0.3 }`;
const SOUND = "-t raw -r 22050 -e signed -b 16 -c 2 - -t raw -e float -b 32 -";

/** "@" stands before each of Debian's programs. */
const COMMANDS = {
  "openssl's digests": `for d in sha1 sha256 sha512 sha3-256 blake2b512; do @openssl dgst -$d <picture; done`,
  "openssl's ciphers": `for c in aes-256-cbc aes-256-ctr chacha20; do @openssl enc -$c ${KEY} <picture; done
    @openssl mac -macopt hexkey:${"5a".repeat(32)} poly1305 <picture
    @openssl mac -cipher aes-128-gcm -macopt hexkey:${"5a".repeat(16)} -macopt hexiv:${"a5".repeat(12)} gmac <picture`,
  xz: "@xz -2 <picture | tee packed && @xz -d <packed",
  zstd: "@zstd -9 --single-thread <picture | tee packed && @zstd -d <packed",
  sqlite3: `@sqlite3 :memory: "${SQL}"`,
  gawk: `@gawk '${AWK}'`,
  "libjpeg-turbo": `for dct in int fast float; do @cjpeg -dct $dct <picture | tee packed; @djpeg -dct $dct <packed; done
    @cjpeg -progressive -sample 2x1 <picture | @djpeg -scale 1/2 -rgb565 -bmp`,
  sox: `@sox -R -D ${SOUND} gain -12 highpass 200 reverb 30 rate -v 48000 tremolo 6 <picture`,
};

describe("Debian's programs print what they print under qemu-aarch64", () => {
  const root = newFolder();
  execFileSync("cpio", ["-id", "--quiet", "--no-absolute-filenames"], { cwd: root, input: programs });
  const digest = (bytes) => `${bytes.length} bytes, ${createHash("md5").update(bytes).digest("hex")}`;

  test.each(Object.entries(COMMANDS))("%s", async (_, command) => {
    const script = (prefix: string) => `set -e; cat >picture; ${command.replaceAll("@", `${prefix}/usr/bin/`)}`;
    const qemu = script(`qemu-aarch64 -cpu cortex-a57 -L ${root} ${root}`);
    const expected = execFileSync("sh", ["-c", qemu], { cwd: root, input: PICTURE, env: { PATH: process.env.PATH } });
    const { stdoutBytes, stderr, exitCode } = await machine.exec(script(""), { stdin: PICTURE, within: "60s" });
    expect(expected.length).toBeGreaterThan(300);
    expect([digest(stdoutBytes), stderr, exitCode]).toEqual([digest(expected), "", 0]);
  });
});
