// The workloads' guest again, from Debian's i386 packages, for v86.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { archiveFolder } from "../../../hosts/node/folder-archive.ts";
import { initScript, PACKAGES } from "./workloads.ts";

const FOLDER = join(tmpdir(), "tegrasim-bench-i386");
const ROOT = join(FOLDER, "root");
const BOOT = join(FOLDER, "boot");

/** The commands of a private apt, which needs no root. */
function apt() {
  for (const name of ["lists/partial", "archives/partial"]) mkdirSync(join(FOLDER, name), { recursive: true });
  writeFileSync(join(FOLDER, "status"), "");
  const settings = [
    "APT::Architecture=i386",
    "APT::Architectures=i386",
    `Dir::State=${FOLDER}`,
    `Dir::Cache=${FOLDER}`,
  ];
  const options = [...settings, `Dir::State::status=${FOLDER}/status`, "Debug::NoLocking=1"].flatMap((each) => [
    "-o",
    each,
  ]);
  return (tool, ...args) => execFileSync(tool, [...options, ...args], { cwd: FOLDER, encoding: "utf8", stdio: "pipe" });
}

function unpack(from: string, to: string): void {
  for (const name of readdirSync(from))
    if (name.endsWith(".deb")) execFileSync("dpkg-deb", ["-x", join(from, name), to]);
}

function fetchPackages(): void {
  const run = apt();
  try {
    run("apt-get", "update");
  } catch {
    // One source that can't be reached doesn't matter. If Debian's can't, the next step says so.
  }
  run("apt-get", "install", "-y", "--download-only", "--no-install-recommends", "busybox-static", ...PACKAGES);
  unpack(join(FOLDER, "archives"), ROOT);
  rmSync(join(ROOT, "usr/share"), { recursive: true });
  const kernel = /linux-image-\d+\.\S+/.exec(run("apt-cache", "depends", "linux-image-686"))[0];
  run("apt-get", "download", kernel, "seabios");
  unpack(FOLDER, BOOT);
}

export async function prepareI386(workloads: string[]): Promise<string[]> {
  if (!existsSync(BOOT)) fetchPackages();
  for (const name of ["proc", "sys", "dev", "tmp"]) mkdirSync(join(ROOT, name), { recursive: true });
  writeFileSync(join(ROOT, "bench"), initScript(workloads), { mode: 0o755 });
  const initrd = join(FOLDER, "initrd.cpio");
  writeFileSync(initrd, await archiveFolder(ROOT));
  const kernel = readdirSync(join(BOOT, "boot")).find((name) => name.startsWith("vmlinuz"));
  return [join(BOOT, "usr/share/seabios/bios.bin"), join(BOOT, "boot", kernel), initrd];
}
