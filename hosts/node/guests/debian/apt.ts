import { existsSync } from "node:fs";
import { mkdir, readFile, rm, statfs, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { buildError, type Job, report } from "../job.ts";
import { withLock } from "../lock.ts";
import { COMPONENTS, RELEASE } from "../recipes.ts";
import { isOnPath, runTool } from "../tools.ts";
import { type PackageRecord, type PackageSource, parseControl, parsePackages } from "./control.ts";

const HELPER = "/usr/lib/apt/apt-helper";
const KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg";
/** More than the index or any one package takes. apt waits for ever when its disk fills, so that must not happen. */
const ROOM_BYTES = 200e6;
const CODENAME = /^(bullseye|bookworm|trixie|forky|duke|sid)(-security)?$/;
/** Other vendors use these names too. */
const MOVING_NAME = /^(oldstable|stable|testing|unstable)(-security)?$/;

/** Fetches through the machine's apt, and so through its mirrors, proxies and keys, but with a state of its own. */
export class Apt implements PackageSource {
  private readonly job: Job;

  constructor(job: Job) {
    this.job = job;
  }

  async readIndex(): Promise<PackageRecord[]> {
    const sources = await this.releaseSources();
    report(this.job, { step: "reading Debian's package index through apt" });
    return this.inScratchFolder(async (folder) => {
      const config = ["-c", await writeConfiguration(folder, sources)];
      await this.run("apt-get", [...config, "update", "--error-on=any"]);
      const lists: PackageRecord[][] = [];
      for (const target of parseControl(await this.run("apt-get", [...config, "indextargets"]))) {
        if (target.get("identifier") !== "Packages") continue;
        const text = await this.run(HELPER, ["cat-file", target.get("filename") ?? ""]);
        lists.push(parsePackages(text, target.get("repo-uri") ?? ""));
      }
      return lists.flat();
    });
  }

  download(record: PackageRecord): Promise<Uint8Array | undefined> {
    return this.inScratchFolder(async (folder) => {
      const path = join(folder, "package.deb");
      const url = record.repository + record.file.replaceAll("+", "%2b");
      try {
        await this.run(HELPER, ["download-file", url, path, `SHA256:${record.sha256}`]);
      } catch (error) {
        if (/\s404\s|File not found/.test((error as Error).message)) return undefined;
        throw error;
      }
      return readFile(path);
    });
  }

  /** Lines for a sources.list: our release and components, on the machine's Debian mirrors. */
  private async releaseSources(): Promise<string[]> {
    const listing = isOnPath("apt-get") ? await this.run("apt-get", ["indextargets", "--no-release-info"]) : "";
    const { archive, security } = findDebianRepositories(listing);
    if (!archive) {
      throw buildError(
        "this machine has no apt sources for Debian; choose a mirror from https://www.debian.org/mirror/list " +
          "and give its URL with --mirror or in TEGRASIM_MIRROR",
      );
    }
    const options = existsSync(KEYRING) ? `[signed-by=${KEYRING}] ` : "";
    const line = (url: string, suite: string): string => `deb ${options}${url} ${suite} ${COMPONENTS.join(" ")}\n`;
    return [line(archive, RELEASE), line(security ?? archive.replace(/\/?$/, "-security/"), `${RELEASE}-security`)];
  }

  private inScratchFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
    const folder = this.job.cache.path("work", "apt");
    const discard = () => rm(folder, { recursive: true, force: true });
    return withLock(this.job, folder, async () => {
      await discard();
      const { bavail, bsize } = await statfs(this.job.cache.root);
      if (bavail * bsize < ROOM_BYTES) throw Object.assign(new Error("no room for apt"), { code: "ENOSPC" });
      await mkdir(folder);
      return work(folder).finally(discard);
    });
  }

  private run(tool: string, args: string[]): Promise<string> {
    return runTool(tool, args, { signal: this.job.signal });
  }
}

/** Picks Debian's own two repositories from the output of `apt-get indextargets`. */
export function findDebianRepositories(listing: string): { archive?: string; security?: string } {
  const candidates = [...parseControl(listing)]
    .filter((target) => target.get("component") === "main")
    .map((target) => ({ url: target.get("repo-uri") ?? "", suite: target.get("release") ?? "" }))
    .map((source) => ({ ...source, usualPath: /\/debian(-security)?(\.list)?\/?$/.test(source.url) }))
    .filter(({ suite, usualPath }) => CODENAME.test(suite) || (usualPath && MOVING_NAME.test(suite)))
    .sort((a, b) => Number(b.usualPath) - Number(a.usualPath));
  return {
    archive: candidates.find(({ suite }) => !suite.endsWith("-security"))?.url,
    security: candidates.find(({ suite }) => suite.endsWith("-security"))?.url,
  };
}

/** Sets up an arm64 apt in `folder` that needs no root, and runs none of the machine's hooks. */
async function writeConfiguration(folder: string, sources: string[]): Promise<string> {
  for (const name of ["lists/partial", "sources.list.d"]) await mkdir(join(folder, name), { recursive: true });
  await writeFile(join(folder, "sources.list"), sources.join(""));
  await writeFile(join(folder, "status"), "");
  const settings = {
    "APT::Architecture": "arm64",
    "APT::Architectures::": "arm64",
    "Acquire::Languages": "none",
    "Dir::State": folder,
    "Dir::State::lists": join(folder, "lists"),
    "Dir::State::status": join(folder, "status"),
    "Dir::Cache": folder,
    "Dir::Etc::SourceList": join(folder, "sources.list"),
    "Dir::Etc::SourceParts": join(folder, "sources.list.d"),
  };
  const lines = [
    ...["APT::Update", "APT::Architectures"].map((name) => `#clear ${name};\n`),
    ...Object.entries(settings).map(([name, value]) => `${name} "${value}";\n`),
  ];
  const path = join(folder, "apt.conf");
  await writeFile(path, lines.join(""));
  return path;
}
