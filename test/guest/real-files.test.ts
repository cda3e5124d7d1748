// Files as people have them, through `tegrasim run` and into a real kernel. test/images/ has each parser's details.
import { expect, test } from "bun:test";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { BOARDS } from "../../bindings/boards/index.ts";
import { writeTree } from "../../bindings/devicetree/index.ts";
import { ensureGuest } from "../../hosts/node/guests/index.ts";
import { newFolder, ROOT } from "../api/support.ts";
import { pipe, zboot } from "../images/support.ts";
import "../support/package.ts";

const guest = await ensureGuest("lab");
const folder = join(newFolder(), "Bureau d’Amélie (1)");
mkdirSync(folder);
const put = (name: string, data) => writeFileSync(join(folder, name), data);
const asWindowsSavesIt = (text: string, encoding) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, encoding);

put("Image", readFileSync(guest.kernel));
put("minimal.cpio", readFileSync(guest.minimalInitrd));
put("lab.dtb", writeTree(BOARDS.lab.tree()));
pipe("gzip -1k Image", "", folder);
put("vmlinuz.efi", zboot(readFileSync(join(folder, "Image.gz"))));

/** Runs a line of bash in the folder, with no terminal. `run` is the command under test. */
async function shell(line: string, env = {}) {
  const script = `run() { node "$CLI" run --timeout 100 "$@"; }; ${line}`;
  const child = Bun.spawn(["bash", "-c", script], {
    cwd: folder,
    env: { ...process.env, CLI: join(ROOT, "hosts/cli/tegrasim.js"), VMLINUX: guest.development.vmlinux, ...env },
    stderr: "pipe",
  });
  const [stdout, stderr, status] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return { stdout, stderr, status };
}

const EARLY = "--until 'Dentry cache'";
const LAB = `--board lab --no-initrd ${EARLY}`;
const MKIMAGE = "mkimage -A arm64 -O linux -T kernel -C gzip -a 80080000 -d Image.gz";

test.each([
  ["gzip, by its full path", `run ${LAB} --kernel "$PWD/Image.gz"`],
  ["zstd, from a pipe", `zstd -1 <Image | run ${LAB} --kernel /dev/stdin`],
  ["xz", `xz -0 <Image >'noyau é.xz' && run ${LAB} --kernel 'noyau é.xz'`],
  ["EFI zboot", `run ${LAB} --kernel vmlinuz.efi`],
  ["vmlinux", `run ${LAB} --kernel "$VMLINUX"`],
  ["a U-Boot legacy image", `${MKIMAGE} uImage >&2 && run ${LAB} --kernel uImage`],
  ["a FIT image", `${MKIMAGE} -f auto -b lab.dtb -i minimal.cpio fit >&2 && run ${EARLY} --kernel fit`],
  [
    "an Android boot image",
    `mkbootimg --header_version 2 --kernel Image.gz --ramdisk minimal.cpio --dtb lab.dtb -o boot.img &&
       run ${EARLY} --kernel boot.img`,
  ],
])("a kernel starts from %s", async (_, line) => {
  const { stdout, stderr, status } = await shell(line);
  expect([stdout, status], stderr).toEqual([expect.stringContaining(`Linux version ${guest.release}`), 0]);
  expect(stdout).toContain(`Machine model: ${BOARDS.lab.tree().root.string("model")}`);
});

test("source and overlays from Windows, a folder and joined archives all reach the guest", async () => {
  put("carte é.dts", asWindowsSavesIt(pipe("dtc -q -O dts lab.dtb", "", folder).toString(), "utf8"));
  put("by path.dtso", asWindowsSavesIt('/dts-v1/;\n/plugin/;\n&{/} { note: note { first = "é"; }; };\n', "utf16le"));
  put("by label.dtso", '/dts-v1/; /plugin/; &note { second = "2"; };');
  const { stdout, stderr, status } = await shell(`
    mkdir 'root é' && echo folder >'root é/à b' && echo packed >packed && echo replaced >'à b' &&
    { gzip -1 <minimal.cpio; printf 'packed\\nà b\\n' | cpio --quiet -oH newc | xz; } >joined &&
    run --kernel Image --dtb 'carte é.dts' --overlay 'by path.dtso' --overlay <(dtc -q -O dtb 'by label.dtso') \\
      --initrd joined --initrd 'root é/' --memory 1g --cpus 1 \\
      --exec 'cat "/à b" /packed /proc/device-tree/note/[fs]*; grep "System RAM" /proc/iomem'`);
  expect([stdout, status], stderr).toEqual(["folder\npacked\né\x002\x0080000000-bfffffff : System RAM\n", 0]);
});

test("a padded tree and 512MiB work with standard input and output closed", async () => {
  const flags = `--kernel Image --no-initrd --dtb padded.dtb --memory 512MiB ${EARLY}`;
  expect(await shell(`dtc -q -p 65536 -O dtb -o padded.dtb lab.dtb && run ${flags} <&- >&-`)).toMatchObject({
    stderr: "",
    status: 0,
  });
});

test("given all the files, a run needs no cache", async () => {
  const result = await shell(`run --board lab --kernel Image --initrd minimal.cpio ${EARLY}`, {
    TEGRASIM_CACHE: join(folder, "Image", "cache"),
  });
  expect(result).toMatchObject({ stderr: "", status: 0 });
});

test.each([
  [
    /pi\.dts is a tree for brcm,bcm2711/,
    `echo '/dts-v1/; / { compatible = "brcm,bcm2711"; };' >pi.dts; run --dtb pi.dts`,
  ],
  [/o\.dtso: .*&gone/, `echo '/dts-v1/; /plugin/; &gone { a; };' >o.dtso; run --dtb lab.dtb --overlay o.dtso`],
  [/gone\/a\.png: there is no such/, "run --board lab --screenshot gone/a.png"],
])("what cannot work gets one line: %p", async (cause, line) => {
  const { stdout, stderr, status } = await shell(`${line} --kernel Image --no-initrd`);
  expect(stderr).toMatch(cause);
  expect([stdout, stderr, status]).toEqual(["", expect.stringMatching(/^tegrasim: .*; .*\n$/), 125]);
});
