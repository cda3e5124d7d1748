import { afterAll, describe, expect, test } from "bun:test";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { join } from "node:path";
import { ensureGuest } from "../../hosts/node/guests/index.ts";
import { createMachine } from "../../hosts/node/index.ts";
import { expectError, newFolder, ROOT } from "../api/support.ts";
import { Random } from "../oracle/random.ts";
import { guestFiles } from "./support/programs.ts";
import "../support/package.ts";

const random = new Random(1);
const NOISE = Uint8Array.from({ length: 600_000 }, () => random.word());
const md5 = (bytes) => createHash("md5").update(bytes).digest("hex");

const [readOnly, writable, work] = [newFolder(), newFolder(), newFolder()];
fs.writeFileSync(join(readOnly, "noise é"), NOISE);
fs.writeFileSync(join(work, "secret"), "the host's");
fs.symlinkSync(join(work, "secret"), join(readOnly, "link"));
const [image, scratch] = [join(work, "disk.img"), join(work, "scratch.img")];
execFileSync("/sbin/mke2fs", ["-q", "-t", "ext4", "-d", readOnly, image, "8M"]);
// Sparse, and far more than could be read whole.
fs.writeFileSync(scratch, "");
fs.truncateSync(scratch, 2 ** 40);

const guest = await ensureGuest("lab");
const LINUX = { strict: true, guest: "lab", initrd: guest.minimalInitrd, memory: "128M" };
const attached = {
  shares: [readOnly, { folder: writable, writable: true, name: "out" }],
  disks: [image, scratch],
};
const inMemory = { files: { "bin/hello": "#!/bin/sh\necho hello" }, writable: true, name: "memory" };
const booted = await createMachine({ ...LINUX, ...attached, shares: [...attached.shares, inMemory] });
await booted.exec("true", { within: "60s" });
afterAll(() => booted.dispose());

async function sh(machine, command: string) {
  const { stdout, stderr, exitCode } = await machine.exec(`set -e; ${command}`, { within: "60s" });
  expect([stderr, exitCode]).toEqual(["", 0]);
  return stdout.trimEnd();
}

describe("exec", () => {
  test("keeps output, errors, status and the kernel's messages apart", async () => {
    const result = await booted.exec("echo '<0>loud' >/dev/kmsg\necho out; echo err >/dev/stderr; exit 7");
    expect(result).toMatchObject({ stdout: "out\n", stderr: "err\n", exitCode: 7 });
    expect((await booted.exec("kill -INT $$; echo survived")).exitCode).toBe(130);
    expect(await booted.exec("if then")).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("syntax") });
  });

  test("passes words and bytes as they are", async () => {
    const word = "a 'b' \"$c\" `d` \\n\n\té*";
    expect((await booted.exec(["printf", "%s", word])).stdout).toBe(word);
    const { stdoutBytes, stderrBytes } = await booted.exec("tee /dev/stderr", { stdin: NOISE });
    expect([md5(stdoutBytes), md5(stderrBytes)]).toEqual([md5(NOISE), md5(NOISE)]);
  });

  test("takes no input, unread input and a stream", async () => {
    expect((await booted.exec("wc -c")).stdout).toBe("0\n");
    expect((await booted.exec("true", { stdin: NOISE })).exitCode).toBe(0);
    expect((await booted.exec("cat", { stdin: "" })).stdout).toBe("");
    expect((await booted.exec("cat", { stdin: new Blob(["stream"]).stream() })).stdout).toBe("stream");
    expect((await booted.exec("echo done", { stdin: new ReadableStream() })).stdout).toBe("done\n");
  });

  test("runs commands side by side, and queues those past eight", async () => {
    await sh(booted, "mkfifo /tmp/pipe");
    const commands = ["cat /tmp/pipe", ...Array.from({ length: 9 }, (_, n) => `echo ${n}`), "echo last >/tmp/pipe"];
    const results = await Promise.all(commands.map((command) => booted.exec(command, { within: "60s" })));
    expect(results.map(({ stdout }) => stdout.trim()).join()).toBe("last,0,1,2,3,4,5,6,7,8,");
  });

  test("kills a command and its children at a timeout or an abort", async () => {
    await expectError(booted.exec("sleep 1000 & sleep 1001", { within: "1s" }), "timeout", /the command "sleep 1000/);
    const abort = new AbortController();
    const options = { signal: abort.signal, onStdout: () => abort.abort() };
    await expectError(booted.exec("echo go; sleep 1002", options), "aborted");
    await expectError(booted.exec("sleep 1003", { within: "1ms" }), "timeout");
    await booted.runFor("1s");
    expect(await sh(booted, "ps")).not.toContain("sleep 100");
  });

  test("moves files in and out", async () => {
    await booted.writeFile("/new folder/it's", NOISE);
    expect(md5(await booted.readFile("/new folder/it's"))).toBe(md5(NOISE));
    await booted.writeFile("/tmp/script", "#!/bin/sh\necho ran", { mode: 0o755 });
    expect(await sh(booted, "/tmp/script")).toBe("ran");
    await expectError(booted.readFile("/none"), "io", /^\/none in the guest: no such file/i);
    await expectError(booted.writeFile("/dev/full", "x"), "io", /no space/i);
  });

  test("fails when the guest restarts, and works again afterwards", async () => {
    using machine = await booted.clone();
    await expectError(machine.exec("reboot -f"), "stopped", /restarted/);
    expect(await sh(machine, "/mnt/memory/bin/hello")).toBe("hello");
  });

  test("says what an initramfs lacks, and the way out that it names works", async () => {
    const mounts = "#!/bin/sh\nmount -t proc p /proc; mount -t sysfs s /sys; mount -t devtmpfs d /dev";
    const own = (files) => createMachine({ ...LINUX, initrd: [guest.minimalInitrd, guestFiles(files)] });
    using without = await own({ "/init": `${mounts}\nexec sleep 9999` });
    await expectError(without.exec("true"), "guest-support", /"tegrasim agent".*"sh \/agent"/);
    const agent = execFileSync(process.execPath, [join(ROOT, "hosts/cli/main.ts"), "agent"]);
    using withAgent = await own({ "/agent": agent, "/init": `${mounts}\nsh /agent\nexec sleep 9999` });
    expect(await sh(withAgent, "echo here")).toBe("here");
    using noDriver = await createMachine({ ...LINUX, append: "initcall_blacklist=virtio_mmio_init" });
    await expectError(noDriver.exec("true"), "guest-support", /CONFIG_VIRTIO_MMIO and CONFIG_VIRTIO_CONSOLE/);
    await expectError((await createMachine()).exec("true"), "guest-support", /commands need Linux/);
  });
});

describe("a share", () => {
  test("is read-only by default, and its links point within the guest", async () => {
    expect(await sh(booted, "cd /mnt/share; md5sum <'noise é'; echo *")).toBe(`${md5(NOISE)}  -\nlink noise é`);
    const { stdout, stderr } = await booted.exec("cd /mnt/share; cat link; touch new; rm -f link");
    expect([stdout, stderr.match(/No such file|Read-only/g)]).toEqual(["", ["No such file", "Read-only", "Read-only"]]);
  });

  test.each(["out", "memory"])("that is writable (%s) behaves as a file system", async (name) => {
    const script = `cd /mnt/${name}; mkdir -p a/b; cp /mnt/share/noise* a/b/data; cd a/b; mv ../../a ../../c
      md5sum <data; echo one >f; echo two >>f; ln -s f link; cat link; truncate -s 2 f; chmod 640 f
      touch -d @1000000000 f; stat -c '%s %a %Y' f; exec 3<f; rm f; echo new >f; cat <&3; echo
      for n in $(seq 150); do : >a-long-name-that-fills-the-listing-$n; done; ls | wc -l; rm a-*; rmdir ../b 2>&1 || ls`;
    const tail = "rmdir: '../b': Directory not empty\ndata\nf\nlink";
    expect(await sh(booted, script)).toBe(`${md5(NOISE)}  -\none\ntwo\n2 640 1000000000\non\n153\n${tail}`);
    if (name === "out") expect(md5(fs.readFileSync(join(writable, "c/b/data")))).toBe(md5(NOISE));
  });
});

describe("a disk", () => {
  test("takes writes, and its image stays as it was", async () => {
    const before = md5(fs.readFileSync(image));
    const script = "mkdir /d; mount /dev/vda /d; cp /d/noise* /d/copy; umount /d; mount /dev/vda /d; md5sum </d/copy";
    expect([await sh(booted, script), md5(fs.readFileSync(image))]).toEqual([`${md5(NOISE)}  -`, before]);
    const far = `echo far | dd of=/dev/vdb seek=${2 ** 31 - 1} conv=fsync; dd if=/dev/vdb skip=${2 ** 31 - 1} | head -n1`;
    expect([await sh(booted, `{ ${far}; } 2>/dev/null`), fs.statSync(scratch).blocks]).toEqual(["far", 0]);
  });
});

test("a root that cannot be used stops the machine, and the console says why", async () => {
  using machine = await createMachine({ ...LINUX, disks: [image], append: "root=/dev/vda" });
  await expectError(machine.exec("true"), "stopped", /Kernel panic/);
  expect(machine.console.text).toContain("root=/dev/vda has no /sbin/init");
});

test("a snapshot taken amid commands, file and disk traffic goes on exactly as the original does", async () => {
  using machine = await booted.clone();
  const busy = `exec 3</mnt/share/noise\\ é; dd bs=9 count=1 <&3 >/dev/null; cat >/mnt/memory/in; cat <&3 >/dev/vdb; sync`;
  const running = machine.exec(`${busy}; touch /tmp/done`, { stdin: NOISE });
  const snapshots = [];
  for (let count = 0; count < 3; count++) {
    await machine.runFor("9123us");
    snapshots.push(await machine.snapshot());
  }
  await running;
  const endNs = machine.nowNs + 1e8;
  const finish = async (each) => {
    await each.runFor(endNs - each.nowNs);
    const output = await sh(
      each,
      `ls /tmp/done; md5sum </mnt/memory/in; head -c ${NOISE.length - 9} /dev/vdb | md5sum`,
    );
    return [output, each.instructions, each.nowNs];
  };
  const expected = await finish(machine);
  expect(expected[0]).toBe(`/tmp/done\n${md5(NOISE)}  -\n${md5(NOISE.subarray(9))}  -`);
  for (const snapshot of snapshots) {
    using copy = await createMachine({ snapshot, ...attached });
    expect(await finish(copy)).toEqual(expected);
  }
});

test("--exec is a local command in all but place, and :rw lets the guest change the host's files", async () => {
  const disk = join(newFolder(), "disk.img");
  fs.writeFileSync(disk, new Uint8Array(4096));
  const command = "tee /mnt/share/copy; echo disk >/dev/vda; sync; echo problem >&2; exit 9";
  const flags = ["--board", "lab", "--share", `${writable}:rw`, "--disk", `${disk}:rw`, "--exec", command];
  const child = Bun.spawn(["node", join(ROOT, "hosts/cli/tegrasim.js"), "run", ...flags], {
    stdin: NOISE,
    stderr: "pipe",
  });
  const [stdout, stderr, status] = await Promise.all([child.stdout.bytes(), child.stderr.text(), child.exited]);
  expect([md5(stdout), stderr, status]).toEqual([md5(NOISE), expect.stringMatching(/^problem$/m), 9]);
  expect(md5(fs.readFileSync(join(writable, "copy")))).toBe(md5(NOISE));
  expect(fs.readFileSync(disk, "utf8")).toStartWith("disk\n");
});

test("Linux's lm75 driver reads the example's sensor", () => {
  const output = execFileSync("node", [join(ROOT, "examples/devices/read-thermometer.js")], { encoding: "utf8" });
  expect(output).toBe("Linux reads 21 °C\nLinux reads 36.5 °C\nLinux reads -10.5 °C\nlm75 has its limit at 60500\n");
});
