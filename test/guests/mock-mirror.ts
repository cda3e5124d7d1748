import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { sha256 } from "../../hosts/node/guests/cache.ts";
import { RECIPES } from "../../hosts/node/guests/recipes.ts";

/** A 64-bit ELF file with nothing but the given sections. */
function elf(sections: Record<string, Buffer>): Buffer {
  const names = [...Object.keys(sections), ".shstrtab"];
  const bodies = [...Object.values(sections), Buffer.from(`\0${names.join("\0")}\0`)];
  const head = Buffer.alloc(64 * (names.length + 1));
  head.write("\x7fELF\x02\x01", "latin1");
  head.writeUInt32LE(64, 0x28);
  head.writeUInt16LE(names.length, 0x3c);
  head.writeUInt16LE(names.length - 1, 0x3e);
  let offset = head.length;
  for (const [index, body] of bodies.entries()) {
    const header = head.subarray(64 * (index + 1));
    header.writeUInt32LE(bodies.at(-1).indexOf(`${names[index]}\0`));
    header.writeUInt32LE(offset, 0x18);
    header.writeUInt32LE(body.length, 0x20);
    offset += body.length;
  }
  return Buffer.concat([head, ...bodies]);
}

function program(...libraries: string[]): Buffer {
  const strings = `\0${libraries.join("\0")}\0`;
  const entries = libraries.flatMap((name) => [1n, BigInt(strings.indexOf(name))]);
  return elf({ ".dynamic": Buffer.from(new BigUint64Array(entries).buffer), ".dynstr": Buffer.from(strings) });
}

const MODULE_INFO = {
  "tegra-drm": ["depends=host1x,drm", "alias=of:N*T*Cnvidia,tegra210-dc", "alias=of:N*T*Cnvidia,tegra210-dcC*"],
  "panel-simple": ["depends=drm"],
  virtio_blk: ["alias=virtio:d00000002v*"],
  at24: ["alias=i2c:24c02", "alias=acpi*:INT3499:*"],
  ext4: ["alias=fs-ext4"],
};

export function unsignedModule(name: string): Buffer {
  return elf({ ".modinfo": Buffer.from([`name=${name}`, ...(MODULE_INFO[name] ?? [])].join("\0")) });
}

function signedModule(name: string): Uint8Array {
  const trailer = "signature\0\0\x02\0\0\0\0\0\0\0\0\x09~Module signature appended~\n";
  return Bun.gzipSync(Buffer.concat([unsignedModule(name), Buffer.from(trailer)]));
}

interface MockPackage {
  name: string;
  version?: string;
  depends?: string;
  files?: Record<string, Uint8Array | string | { link: string }>;
}

function run(folder: string, ...command: string[]): void {
  const { exitCode, stderr } = Bun.spawnSync(command, { cwd: folder });
  if (exitCode !== 0) throw new Error(`${command[0]}: ${stderr}`);
}

/** A .deb file, as the real dpkg-deb makes it. */
export function buildDeb({ name, version = "1", files = {} }: MockPackage, compression = "xz"): Buffer {
  const folder = mkdtempSync(join(tmpdir(), "tegrasim-deb-"));
  const control = `Package: ${name}\nVersion: ${version}\nArchitecture: arm64\nMaintainer: none\nDescription: mock\n`;
  for (const [path, data] of Object.entries({ ...files, "/DEBIAN/control": control })) {
    const place = join(folder, "root", path);
    mkdirSync(dirname(place), { recursive: true });
    if (typeof data.link !== "string") writeFileSync(place, data, { mode: 0o755 });
    else symlinkSync(data.link, place);
  }
  run(folder, "dpkg-deb", `-Z${compression}`, "-z1", "--build", "root", "out.deb");
  const deb = readFileSync(join(folder, "out.deb"));
  rmSync(folder, { recursive: true });
  return deb;
}

function kernelPackages(version: string): MockPackage[] {
  const release = `${version}-arm64`;
  const { modules, companions } = RECIPES.debian.initramfs;
  const names = [...modules, ...Object.values(companions).flat(), "drm", "unwanted"].filter((name) => name !== "lm75");
  const files = {
    [`/boot/vmlinuz-${release}`]: `kernel ${version}`,
    [`/boot/config-${release}`]: "CONFIG_ARM64=y\n",
    [`/usr/lib/linux-image-${release}/nvidia/tegra210-p3450-0000.dtb`]: "nano",
    [`/usr/lib/linux-image-${release}/nvidia/tegra186-p2771-0000.dtb`]: "another chip",
    [`/lib/modules/${release}/modules.builtin`]: "kernel/drivers/hwmon/lm75.ko\n",
    ...Object.fromEntries(names.map((name) => [`/lib/modules/${release}/kernel/${name}.ko.gz`, signedModule(name)])),
  };
  return [
    { name: "linux-image-6.12-arm64", version, depends: `linux-image-${release} (= ${version})` },
    { name: `linux-image-${release}`, version, files },
  ];
}

function archivePackages(): MockPackage[] {
  const byPackage: Record<string, MockPackage> = {
    "busybox-static": { name: "busybox-static", files: { "/bin/busybox": "code\0[\0[[\0modetest\0sh\0\0more" } },
    libc6: { name: "libc6", files: { "/lib/aarch64-linux-gnu/ld-linux-aarch64.so.1": program() } },
    libdrm2: {
      name: "libdrm2",
      depends: "libc6 (>= 2.34)",
      files: { "/usr/lib/libdrm.so.2": { link: "libdrm.so.2.4" }, "/usr/lib/libdrm.so.2.4": program() },
    },
    libunused1: { name: "libunused1" },
  };
  // Whatever the recipe asks for, so that a new row there needs none here.
  for (const row of RECIPES.debian.initramfs.packages) {
    byPackage[row.package] ??= { name: row.package, depends: "libunused1, libdrm2:any | other", files: {} };
    for (const file of row.files ?? []) {
      if (file.startsWith("/")) byPackage[row.package].files[file.replace(/\/$/, "/file")] = "data";
      else byPackage[row.package].files[`/usr/bin/${file}`] = program("libdrm.so.2");
    }
  }
  return Object.values(byPackage);
}

function suite(repository: string, name: string, packages: MockPackage[]): [string, Uint8Array][] {
  const debs = packages.map((each) => ({
    ...each,
    file: `pool/${each.name}_${each.version ?? 1}.deb`,
    deb: buildDeb(each),
  }));
  const paragraphs = debs.map(
    ({ name, version = "1", depends, file, deb }) =>
      `Package: ${name}\nVersion: ${version}\nArchitecture: arm64\n${depends ? `Depends: ${depends}\n` : ""}` +
      `Filename: ${file}\nSize: ${deb.length}\nSHA256: ${sha256(deb)}\n`,
  );
  const plain = Buffer.from(paragraphs.join("\n"));
  const indexes = { "main/binary-arm64/Packages": plain, "main/binary-arm64/Packages.gz": Bun.gzipSync(plain) };
  const hashes = Object.entries(indexes).map(([path, data]) => ` ${sha256(data)} ${data.length} ${path}\n`);
  const release = `Codename: ${name}\nDate: Thu, 01 Jan 2015 00:00:00 UTC\nComponents: main\nSHA256:\n${hashes.join("")}`;
  return [
    [`/${repository}/dists/${name}/Release`, Buffer.from(release)],
    ...Object.entries(indexes).map(([path, data]) => [`/${repository}/dists/${name}/${path}`, data]),
    ...debs.map(({ file, deb }) => [`/${repository}/${file}`, deb]),
  ];
}

/** A security suite whose newest kernel has this version. */
export function securityFiles(version: string): [string, Uint8Array][] {
  return suite("debian-security", "bookworm-security", [...kernelPackages(version), kernelPackages("6.12.9")[0]]);
}

let usualFiles: [string, Uint8Array][];

/** A tiny Debian mirror on loopback. A test may change its `files`, or answer for it through `intercept`. */
export function startMirror() {
  usualFiles ??= [...suite("debian", "bookworm", archivePackages()), ...securityFiles("6.12.10")];
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      const path = decodeURIComponent(new URL(request.url).pathname);
      mirror.requests.push(path);
      const file = mirror.files.get(path);
      return (await mirror.intercept?.(path, request)) ?? new Response(file, { status: file ? 200 : 404 });
    },
  });
  const mirror = {
    url: `http://127.0.0.1:${server.port}/debian`,
    files: new Map(usualFiles),
    requests: [],
    intercept: undefined,
    stop: () => server.stop(true),
  };
  return mirror;
}
