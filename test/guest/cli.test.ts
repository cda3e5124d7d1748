import { describe, expect, test } from "bun:test";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ensureGuest } from "../../hosts/node/guests/index.ts";
import { FIRMWARE, GATED, newFolder, ROOT } from "../api/support.ts";
import "../support/package.ts";

const guest = await ensureGuest("lab");
const RUN = ["node", join(ROOT, "hosts/cli/tegrasim.js"), "run"];
const MONITOR = ["--board", "lab", "--kernel", FIRMWARE];
const LINUX = ["--board", "lab", "--initrd", guest.minimalInitrd, "--memory", "128M"];

async function run(flags: string[], input = "") {
  const child = Bun.spawn([...RUN, ...flags], { stdin: Buffer.from(input), stderr: "pipe" });
  const [stdout, stderr, status] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return { stdout, stderr, status };
}

describe("the end of a run", () => {
  test("power-off is status 0, and only the console is on standard output", async () => {
    const { stdout, stderr, status } = await run([...MONITOR, "--stats"], "primes 10\noff\n");
    expect([status, stdout]).toEqual([0, "monitor on chip 21\r\n> primes 10\r\n4\r\n> off\r\n"]);
    expect(stderr).toMatch(/^instructions +\d+$/m);
  });

  test("--until is status 0, and --timeout 124", async () => {
    expect(await run([...MONITOR, "--until", "chip"])).toMatchObject({ status: 0 });
    const { stderr, status } = await run([...MONITOR, "--until", "login", "--timeout", "0.3"]);
    expect(stderr).toMatch(/timed out after 0.3 s.*had not printed "login"/);
    expect(status).toBe(124);
  });

  test.each([["node"], ["bun"], ["deno", "run", "-A"]])(
    "under %s it ends while its input is open",
    async (...runtime) => {
      const env = { ...process.env, PATH: `${join(ROOT, "node_modules/.bin")}:${process.env.PATH}` };
      const command = [...runtime, ...RUN.slice(1), ...MONITOR, "--until", "chip 21"];
      const child = Bun.spawn(command, { env, stdin: "pipe", timeout: 60_000, killSignal: "SIGKILL" });
      expect(await child.exited).toBe(0);
      expect(await child.stdout.text()).toStartWith("monitor on chip 21");
    },
  );

  test("a machine that can do nothing more does not hang", async () => {
    expect(await run(MONITOR)).toMatchObject({ status: 124, stderr: expect.stringContaining("halted") });
  });

  test("a finding is printed once, and with --strict ends the run unless it is allowed", async () => {
    const script = `${`peek ${GATED.toString(16)}\n`.repeat(2)}off\n`;
    const lenient = await run(MONITOR, script);
    expect(lenient.stderr.match(/^error\[clock-gated\] serial@70006300: .*\n {2}at .*core 0, \w+\+0x/gm)).toHaveLength(
      1,
    );
    expect(lenient).toMatchObject({ status: 0, stderr: expect.stringContaining("2 times: error[clock-gated]") });
    expect((await run([...MONITOR, "--strict"], script)).status).toBe(123);
    expect((await run([...MONITOR, "--strict", "--allow", "clock-gated"], script)).status).toBe(0);
  });

  test("a kernel's panic is status 123, after its backtrace", async () => {
    const { stdout, stderr, status } = await run(["--board", "lab", "--no-initrd", "--cpus", "1"]);
    expect(stderr).toContain("the guest panicked: Kernel panic - not syncing");
    expect(stdout).toContain("---[ end Kernel panic");
    expect(status).toBe(123);
  });

  test("a closed standard output ends it quietly", async () => {
    const script = 'yes help | { "$@"; echo $? >&2; } | head -n 1';
    const child = Bun.spawn(["bash", "-c", script, "-", ...RUN, ...MONITOR], { stderr: "pipe" });
    expect([await child.stdout.text(), await child.stderr.text()]).toEqual(["monitor on chip 21\r\n", "141\n"]);
  });
});

test("a mistake is one line that names it, and status 125", async () => {
  const folder = newFolder();
  const cut = join(folder, "cut");
  writeFileSync(cut, readFileSync(guest.kernel).subarray(0, 1 << 20));
  const cases = [
    [["--kernal", "x"], /unknown option '--kernal'.*--kernel/],
    [["--board", "nano"], /jetson-nano/],
    [["--cpus", "many"], /--cpus.*whole number/],
    [["--timeout", "-1"], /--timeout/],
    [["--kernel", join(folder, "gone")], /gone: there is no such file/],
    [["--kernel", cut], /cut: .* cut short/],
    [["--kernel", guest.initrd, "--initrd", guest.kernel], /initrd.cpio: it is an initramfs/],
    [["--dtb", guest.kernel], /Image: it is an arm64 kernel/],
    [["--load", cut], /cut: .* not a snapshot/],
    [["--load", cut, "--memory", "1G"], /memory cannot be given/],
    [[...MONITOR, "--save", join(folder, "no/folder")], /no\/folder: there is no such/],
    [[...MONITOR, "--set", "temperature.dram=900@2s"], /from -40 to 125/],
    [[...MONITOR, "--set", "temperature.dram"], /INPUT=VALUE/],
    [[...MONITOR, "--fault", "i2c@7000c000:nak@1ms"], /i2c@7000c000:nack/],
  ];
  for (const [flags, message] of cases) {
    const { stdout, stderr, status } = await run(flags);
    expect(stderr).toMatch(message);
    expect(stderr).toMatch(/^tegrasim: .*\n$/);
    expect([status, stdout]).toEqual([125, ""]);
  }
});

test("piped commands give the same bytes twice, across a reboot", async () => {
  const script = "cat /proc/uptime /proc/sys/kernel/random/uuid\nreboot -f\necho $((6 * 7))\npoweroff\n";
  const [first, second] = await Promise.all([run(LINUX, script), run(LINUX, script)]);
  expect(first.stdout.match(/Booting Linux/g)).toHaveLength(2);
  expect(first.stdout).toContain("\n42\r\n");
  expect(first.status).toBe(0);
  expect(second).toEqual(first);
});

test("a run that is saved and loaded prints what the unbroken run does", async () => {
  const folder = newFolder();
  const file = join(folder, "saved");
  const whole = await run([...LINUX, "--until", "# "]);
  const before = await run([...LINUX, "--until", "smp: Brought up", "--save", file]);
  const after = await run(["--load", file, "--until", "# ", "--save", file]);
  expect(before.stdout + after.stdout).toBe(whole.stdout);
  expect(await run(["--load", file], "echo $((6 * 7))\npoweroff -f\n")).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("\n42\r\n"),
  });
  expect(readdirSync(folder)).toEqual(["saved"]);
});

test("on a terminal, keys and Ctrl-C reach the guest, and Ctrl-A X leaves the terminal as it was", async () => {
  const socket = join(newFolder(), "tmux");
  const tmux = (...args: string[]) => execFileSync("tmux", ["-S", socket, ...args], { encoding: "utf8" });
  const shows = async (pattern: RegExp) => {
    for (let tries = 0; tries < 600 && !pattern.test(tmux("capture-pane", "-p")); tries++) await Bun.sleep(100);
    expect(tmux("capture-pane", "-p")).toMatch(pattern);
  };
  const script = 'before=$(stty -g); "$@"; echo "status $?"; [ "$before" = "$(stty -g)" ] && echo restored; sleep 99';
  tmux("new-session", "-d", "-x", "120", "-y", "40", "sh", "-c", script, "-", ...RUN, ...LINUX);
  try {
    await shows(/^#$/m);
    tmux("send-keys", "echo $((6 * 7)); sleep 1000; echo late", "Enter");
    await shows(/^42$/m);
    tmux("send-keys", "C-c");
    await shows(/\^C\n+#$/m);
    tmux("send-keys", "C-a", "x");
    await shows(/^status 0\nrestored$/m);
  } finally {
    tmux("kill-server");
  }
});
