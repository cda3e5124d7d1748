import { afterEach, beforeEach, expect, test } from "bun:test";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { readCpio } from "../../bindings/images/cpio.ts";
import { Cache } from "../../hosts/node/guests/cache.ts";
import { ensureGuest, findGuest } from "../../hosts/node/guests/index.ts";
import { RECIPES } from "../../hosts/node/guests/recipes.ts";
import { securityFiles, startMirror, unsignedModule } from "./mock-mirror.ts";

const BUSYBOX = "/debian/pool/busybox-static_1.deb";
let folder: string;
let cacheDir: string;
let mirror: ReturnType<typeof startMirror>;

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), "tegrasim-guests-"));
  cacheDir = join(folder, "mon cache à moi");
  mirror = startMirror();
});

afterEach(() => {
  mirror.stop();
  rmSync(folder, { recursive: true });
});

const build = (options = {}) => ensureGuest("debian", { mirror: mirror.url, cacheDir, ...options });
const failure = (promise) => promise.then(expect.unreachable, (error) => `${error.code}: ${error.message}`);
const leftovers = () => readdirSync(folder, { recursive: true }).filter((path) => /\.(lock|partial)$/.test(path));
const downloads = () => mirror.requests.filter((path) => path.endsWith(".deb"));

function filesOf(initrd: string) {
  return Object.fromEntries(readCpio(readFileSync(initrd)).map(({ path, data }) => [path, Buffer.from(data)]));
}

/** Runs `tegrasim guest` in a process of its own, by default with no tools on its PATH. */
function spawnCommand(args: string[], env = {}) {
  const child = Bun.spawn([process.execPath, join(import.meta.dir, "command.ts"), "guest", ...args], {
    env: { PATH: folder, TEGRASIM_CACHE: cacheDir, ...env },
    stderr: "pipe",
  });
  const result = Promise.all([child.exited, child.stdout.text(), child.stderr.text()]);
  return { child, result: result.then(([status, stdout, stderr]) => ({ status, stdout, stderr })) };
}

test("a guest has the newest kernel, its Tegra210 trees, and only the libraries that are needed", async () => {
  const guest = await build();
  expect(guest).toMatchObject({ name: "debian", version: "6.12.10", release: "6.12.10-arm64" });
  expect(readFileSync(guest.kernel, "utf8")).toBe("kernel 6.12.10");
  expect(Object.keys(guest.trees)).toEqual(["tegra210-p3450-0000.dtb"]);
  const files = filesOf(guest.initrd);
  expect(`${files.init}`).toStartWith("#!/bin/sh");
  expect(`${files["bin/sh"]}`).toBe("/bin/busybox");
  expect(`${files["etc/tegrasim/aliases"]}`).toBe("alias modetest=/usr/bin/modetest\n");
  expect(Object.keys(files).filter((path) => path.includes(".so"))).toEqual([
    "lib/aarch64-linux-gnu/libdrm.so.2",
    "lib/ld-linux-aarch64.so.1",
  ]);
  expect(downloads().join()).not.toContain("libunused1");
  expect(Object.keys(filesOf(guest.minimalInitrd)).filter((path) => path.startsWith("lib"))).toEqual([]);
  expect(leftovers()).toEqual([]);
});

test("modules come unpacked, with their dependencies and tables", async () => {
  const files = filesOf((await build()).initrd);
  const file = (name) => files[`lib/modules/6.12.10-arm64/${name}`];
  expect(file("kernel/drm.ko")).toEqual(unsignedModule("drm"));
  expect(file("kernel/unwanted.ko")).toBeUndefined();
  expect(`${file("modules.dep")}`).toContain("tegra_drm.ko: kernel/panel_simple.ko kernel/drm.ko kernel/host1x.ko\n");
  expect(`${file("modules.alias")}`).toBe("alias fs-ext4 ext4\n");
  expect(`${file("modules.devices")}`).toBe(
    "i2c:24c02=at24\nnvidia,tegra210-dc=tegra_drm\nvirtio:d00000002v=virtio_blk\n",
  );
});

test("a cached guest is found, and a changed recipe is built, with no network", async () => {
  expect(findGuest("debian", { cacheDir })).toBeUndefined();
  const guest = await build();
  mirror.requests.length = 0;
  expect(await build()).toEqual(guest);
  RECIPES.debian.initramfs.modules.push("unwanted");
  const changed = await build({ mirror: undefined }).finally(() => RECIPES.debian.initramfs.modules.pop());
  expect(changed.kernel).toBe(guest.kernel);
  expect(Object.keys(filesOf(changed.initrd)).join()).toContain("unwanted.ko");
  expect(findGuest("debian", { cacheDir })).toEqual(guest);
  expect(mirror.requests).toEqual([]);
});

test("an update brings the newer kernel and leaves the old files", async () => {
  const old = await build();
  for (const [path, data] of securityFiles("6.12.11")) mirror.files.set(path, data);
  expect((await build()).version).toBe("6.12.10");
  expect((await build({ update: true })).version).toBe("6.12.11");
  expect(readFileSync(old.kernel, "utf8")).toBe("kernel 6.12.10");
});

test("the index is read again when the mirror has dropped a package", async () => {
  await build();
  rmSync(join(cacheDir, "packages"), { recursive: true });
  rmSync(join(cacheDir, "initramfs"), { recursive: true });
  for (const path of mirror.files.keys()) if (path.includes("security")) mirror.files.delete(path);
  for (const [path, data] of securityFiles("6.12.11")) mirror.files.set(path, data);
  expect((await build()).version).toBe("6.12.11");
});

test("deleted files and damaged notes are made again", async () => {
  const guest = await build();
  rmSync(guest.kernel);
  rmSync(guest.initrd);
  writeFileSync(join(cacheDir, "index-1.json"), '{"pack');
  expect(await build()).toEqual(guest);
  expect(readFileSync(guest.kernel, "utf8")).toBe("kernel 6.12.10");
});

test.each([BUSYBOX, "/debian/dists/bookworm/main/binary-arm64/Packages.gz"])(
  "a damaged %s is refused",
  async (path) => {
    const good = mirror.files.get(path);
    mirror.files.set(path, good.toReversed());
    expect(await failure(build())).toContain(`${path} does not have the SHA-256 hash`);
    expect(leftovers()).toEqual([]);
    mirror.files.set(path, good);
    expect((await build()).version).toBe("6.12.10");
  },
);

test("a mirror's faults are named", async () => {
  expect(await failure(build({ mirror: `${mirror.url}/dists` }))).toContain("has no dists/bookworm/Release");
  expect(await failure(build({ mirror: "ftp://mirror.invalid" }))).toStartWith("bad-option");
  mirror.intercept = (path) => (path.includes("security") ? new Response("", { status: 404 }) : undefined);
  expect(await failure(build())).toContain("no arm64 package linux-image-6.12-arm64");
  mirror.intercept = (path) => (path === BUSYBOX ? new Response("", { status: 503 }) : undefined);
  expect(await failure(build())).toContain("busybox-static_1.deb: HTTP status 503");
  mirror.intercept = (path) => (path === BUSYBOX ? new Response(new Uint8Array(1 << 20)) : undefined);
  expect(await failure(build())).toContain("larger than the expected");
});

test("a mirror's password is sent, and never shown", async () => {
  mirror.intercept = (_, request) =>
    request.headers.get("authorization") === `Basic ${btoa("me:secret")}`
      ? undefined
      : new Response("", { status: 401 });
  const message = await failure(build({ mirror: mirror.url.replace("//", "//me:wrong@") }));
  expect(message).toContain("HTTP status 401");
  expect(message).not.toContain("wrong");
  expect((await build({ mirror: mirror.url.replace("//", "//me:secret@") })).version).toBe("6.12.10");
});

test("a mirror may be two folders", async () => {
  for (const [path, data] of mirror.files) {
    const place = join(folder, path.replace("debian-security", "other place"));
    mkdirSync(dirname(place), { recursive: true });
    writeFileSync(place, data);
  }
  expect((await build({ mirror: `${folder}/debian,${folder}/other place` })).version).toBe("6.12.10");
});

test("an abort ends a download and leaves nothing half made", async () => {
  const controller = new AbortController();
  mirror.intercept = (path) => (path === BUSYBOX ? new Promise(() => controller.abort()) : undefined);
  expect(await failure(build({ signal: controller.signal }))).toStartWith("aborted");
  expect(leftovers()).toEqual([]);
});

test("the next build mends the cache of one that was killed", async () => {
  const { child, result } = spawnCommand(["--mirror", mirror.url]);
  mirror.intercept = (path) => (path === BUSYBOX ? new Promise(() => child.kill("SIGKILL")) : undefined);
  await result;
  expect(leftovers()).not.toEqual([]);
  mirror.intercept = undefined;
  expect((await build()).version).toBe("6.12.10");
  expect(leftovers()).toEqual([]);
});

test("two commands with no tools on the PATH build at once, and fetch each package once", async () => {
  const [first, second] = await Promise.all([
    spawnCommand(["--mirror", mirror.url]).result,
    spawnCommand(["debian", "--json"], { TEGRASIM_MIRROR: mirror.url }).result,
  ]);
  const guest = findGuest("debian", { cacheDir });
  expect(first.stdout).toContain(`kernel   ${guest.kernel}\n`);
  expect(JSON.parse(second.stdout)).toEqual(guest);
  expect(first.stderr + second.stderr).toContain("tegrasim: fetching busybox-static");
  expect(downloads()).toEqual([...new Set(downloads())]);
});

test("apt's own sources are used, with a state of their own", async () => {
  writeFileSync(join(folder, "sources.list"), `deb ${mirror.url} trixie main\n`);
  const settings = `Dir::Etc "${folder}"; Acquire::AllowInsecureRepositories "true";`;
  writeFileSync(join(folder, "apt.conf"), `${settings} APT::Update::Post-Invoke {"touch ${folder}/hooked";};\n`);
  const env = { PATH: process.env.PATH, APT_CONFIG: join(folder, "apt.conf") };
  const { stdout, stderr } = await spawnCommand([], env).result;
  expect(stderr + stdout).toContain("debian, Linux 6.12.10");
  expect(stderr).toContain("through apt");
  expect(readdirSync(folder)).not.toContain("hooked");
});

test("with no mirror and no apt, it says how to choose one", async () => {
  expect((await spawnCommand([]).result).stderr).toContain("--mirror or in TEGRASIM_MIRROR");
});

test("the lab guest names the missing build packages before it fetches anything", async () => {
  const { stderr } = await spawnCommand(["lab", "--mirror", mirror.url]).result;
  expect(stderr).toContain("apt-get install gcc-aarch64-linux-gnu gcc make flex bison bc");
  expect(mirror.requests).toEqual([]);
});

test("a cache folder that can't be written is named", async () => {
  writeFileSync(cacheDir, "");
  expect(await failure(build())).toContain(`${cacheDir} is not a folder`);
  const explain = (code) => new Cache(cacheDir).explain(Object.assign(new Error(), { code })).message;
  expect(explain("ENOSPC")).toContain("is full; mend that, or set TEGRASIM_CACHE");
  expect(explain("EROFS")).toContain("is read-only");
});

test("an unknown guest is refused", async () => {
  expect(await failure(ensureGuest("ubuntu"))).toBe('bad-option: there is no guest "ubuntu"; choose debian or lab');
});
