import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { sha256, writeDurably } from "../cache.ts";
import { buildError, type Job, report } from "../job.ts";
import { RELEASE } from "../recipes.ts";
import { Apt } from "./apt.ts";
import { compareVersions, type PackageRecord, type PackageSource } from "./control.ts";
import { PackageContents, unpackDeb } from "./deb.ts";
import { hashError, Mirror } from "./mirror.ts";

const INDEX_NOTE = "index-1.json";

/** The newest version of each package, as it was when the index was read. Keeping it makes rebuilds work offline. */
interface Index {
  /** Absent if it came through apt. */
  mirror?: string;
  packages: PackageRecord[];
}

class DroppedPackage extends Error {}

function entryName({ name, sha256 }: PackageRecord): string {
  return `packages/${name}-${sha256.slice(0, 16)}.tar`;
}

/** Runs `work` on Debian's archive. If the kept index proves out of date, it runs again with a new one. */
export async function withArchive<Result>(job: Job, work: (archive: Archive) => Promise<Result>): Promise<Result> {
  for (let update = job.update ?? false; ; update = true) {
    const archive = new Archive(job, update);
    try {
      return await work(archive);
    } catch (error) {
      if (!(error instanceof DroppedPackage)) throw error;
      if (archive.isFresh) throw buildError(error.message);
    }
  }
}

/** Debian's arm64 packages, fetched when they are first needed and then kept in the cache. */
export class Archive {
  /** Whether the index comes from the source, not from the cache. */
  isFresh: boolean;
  private readonly job: Job;
  private mirror: string | undefined;
  private records: Map<string, PackageRecord> | undefined;
  private readonly opened = new Map<string, PackageContents>();

  constructor(job: Job, update: boolean) {
    this.job = job;
    this.isFresh = update;
    this.mirror = job.mirror || process.env.TEGRASIM_MIRROR || undefined;
  }

  async find(name: string): Promise<PackageRecord | undefined> {
    this.records ??= new Map((await this.loadIndex()).packages.map((record) => [record.name, record]));
    return this.records.get(name);
  }

  async record(name: string): Promise<PackageRecord> {
    const record = await this.find(name);
    if (record) return record;
    throw new DroppedPackage(
      `the mirror has no arm64 package ${name}; it needs main and non-free-firmware of ${RELEASE} and ` +
        `${RELEASE}-security (for two repositories, give --mirror URL,SECURITY_URL)`,
    );
  }

  isCached(record: PackageRecord): boolean {
    return existsSync(this.job.cache.path(entryName(record)));
  }

  async contents(record: PackageRecord): Promise<PackageContents> {
    let contents = this.opened.get(record.sha256);
    if (!contents) {
      const path = await this.job.cache.entry(this.job, entryName(record), async (partial) => {
        await writeDurably(partial, await this.fetch(record));
      });
      contents = new PackageContents(await readFile(path), path);
      this.opened.set(record.sha256, contents);
    }
    return contents;
  }

  /** A package's files as a tar archive, straight from the source. */
  async fetch(record: PackageRecord): Promise<Uint8Array> {
    report(this.job, { step: `fetching ${record.name}`, total: record.bytes, unit: "bytes" });
    const deb = await this.source().download(record);
    if (!deb) throw new DroppedPackage(`the mirror lists ${record.file} but lacks it; try later, or another mirror`);
    if (sha256(deb) !== record.sha256) throw hashError(record.repository, record.file);
    report(this.job, { step: `unpacking ${record.name}` });
    return unpackDeb(deb, record.file);
  }

  private source(): PackageSource {
    return this.mirror ? new Mirror(this.job, this.mirror) : new Apt(this.job);
  }

  private async loadIndex(): Promise<Index> {
    const kept = this.job.cache.readNote<Index>(INDEX_NOTE);
    if (!this.job.update) this.mirror ??= kept?.mirror;
    if (kept?.packages && kept.mirror === this.mirror && !this.isFresh) return kept;
    this.isFresh = true;
    const newest = new Map<string, PackageRecord>();
    for (const record of await this.source().readIndex()) {
      const other = newest.get(record.name);
      if (!other || compareVersions(record.version, other.version) > 0) newest.set(record.name, record);
    }
    const index = { mirror: this.mirror, packages: [...newest.values()] };
    await this.job.cache.writeNote(this.job, INDEX_NOTE, index);
    return index;
  }
}
