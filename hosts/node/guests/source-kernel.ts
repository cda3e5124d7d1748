import { existsSync } from "node:fs";
import { mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { writeDurably } from "./cache.ts";
import type { Archive } from "./debian/archive.ts";
import type { PackageRecord } from "./debian/control.ts";
import { PackageContents } from "./debian/deb.ts";
import { buildError, type Job, report } from "./job.ts";
import { withLock } from "./lock.ts";
import { readKernelOptions } from "./own-files.ts";
import { isOnPath, runTool } from "./tools.ts";

export const KERNEL_MAKE_FLAGS = ["ARCH=arm64", "CROSS_COMPILE=aarch64-linux-gnu-"];

/** The Debian package of each tool that the kernel's build runs. */
const BUILD_TOOLS = {
  "aarch64-linux-gnu-gcc": "gcc-aarch64-linux-gnu",
  gcc: "gcc",
  make: "make",
  flex: "flex",
  bison: "bison",
  bc: "bc",
  perl: "perl",
  tar: "tar",
  xz: "xz-utils",
};

/** With these, the same source, options and compiler give the same kernel. */
const REPRODUCIBLE = {
  KBUILD_BUILD_TIMESTAMP: "Thu Jan  1 00:00:00 UTC 1970",
  KBUILD_BUILD_USER: "tegrasim",
  KBUILD_BUILD_HOST: "lab",
  KBUILD_BUILD_VERSION: "1",
};

/** What is kept of a build, by its name in the cache. */
const PRODUCTS = {
  Image: "arch/arm64/boot/Image",
  vmlinux: "vmlinux",
  "System.map": "System.map",
  config: ".config",
  release: "include/config/kernel.release",
};

/** About how many files a build from scratch compiles. It only scales the progress report. */
const USUAL_FILE_COUNT = 1460;

export function checkBuildTools(): void {
  const missing = Object.entries(BUILD_TOOLS).flatMap(([tool, name]) => (isOnPath(tool) ? [] : name));
  if (missing.length === 0) return;
  throw buildError(`compiling the lab kernel needs tools that are missing: apt-get install ${missing.join(" ")}`);
}

/**
 * Compiles the unpatched source and puts the products in `folder`. The source and the objects stay in the cache's work
 * folder, so that an interrupted build goes on where it stopped, and a change of options compiles only what it must.
 */
export function compileKernel(
  job: Job,
  archive: Archive,
  record: PackageRecord,
  optionsFile: string,
  folder: string,
): Promise<void> {
  const work = job.cache.path("work", "lab");
  if (/[\s:]/.test(work)) {
    throw buildError(`Linux can't be compiled in ${work}; set TEGRASIM_CACHE to a path with no space or colon`);
  }
  const build = join(work, "build");
  const make = (args: string[], onLine?: (line: string) => void): Promise<string> =>
    runTool("make", ["-C", join(work, "source"), `O=${build}`, ...KERNEL_MAKE_FLAGS, ...args], {
      env: REPRODUCIBLE,
      signal: job.signal,
      onLine,
    });

  return withLock(job, work, async () => {
    await unpackSource(job, archive, record, work);

    report(job, { step: "configuring the kernel" });
    const options = readKernelOptions(optionsFile);
    await writeFile(join(work, "options"), `${options.join("\n")}\n`);
    await make([`KCONFIG_ALLCONFIG=${join(work, "options")}`, "allnoconfig"]);
    checkOptions(options, await readFile(join(build, ".config"), "utf8"));

    const step = "compiling the kernel (15 minutes on two cores)";
    let done = 0;
    report(job, { step });
    await make([`-j${availableParallelism()}`, "Image", "modules"], (line) => {
      if (!line.startsWith("  CC ")) return;
      job.onProgress?.({ step, done: ++done, total: Math.max(done, USUAL_FILE_COUNT), unit: "files" });
    });

    report(job, { step: "keeping the kernel and its headers" });
    for (const [name, path] of Object.entries(PRODUCTS)) {
      await writeDurably(join(folder, name), await readFile(join(build, path)));
    }
    // Given the cross compiler, the script would rebuild the module tools to run on arm64.
    const script = "CC=$(HOSTCC) $(srctree)/scripts/package/install-extmod-build";
    await make(["run-command", `KBUILD_RUN_COMMAND=${script} ${join(folder, "headers")}`]);
  });
}

async function unpackSource(job: Job, archive: Archive, record: PackageRecord, work: string): Promise<void> {
  const stamp = join(work, `unpacked-${record.sha256.slice(0, 16)}`);
  if (existsSync(stamp)) return;
  const path = `/usr/src/${record.name}.tar.xz`;
  const tarball = new PackageContents(await archive.fetch(record), record.file).file(path);
  if (!tarball) throw buildError(`Debian's package ${record.name} has no ${path}`);

  report(job, { step: "unpacking the kernel's source" });
  const [source, copy] = [join(work, "source"), join(work, "source.tar.xz")];
  await rm(work, { recursive: true, force: true });
  await mkdir(source, { recursive: true });
  await writeFile(copy, tarball.data);
  await runTool("tar", ["-xJf", copy, "-C", source, "--strip-components=1"], { signal: job.signal });
  await rm(copy);
  await writeFile(stamp, "");
}

/** Kconfig drops an option in silence when it is misspelt or its dependencies are off. */
function checkOptions(options: string[], config: string): void {
  const chosen = new Set(config.split("\n"));
  const dropped = options.filter((option) => /^CONFIG_\w+=(?!n$)/.test(option) && !chosen.has(option));
  if (dropped.length > 0) throw buildError(`the kernel's configuration dropped ${dropped.join(", ")}`);
}
