import { readFile } from "node:fs/promises";
import { pathToFileURL } from "node:url";
import { TegrasimError } from "../../../../bindings/errors.ts";
import { decompress } from "../../../../bindings/images/decompress.ts";
import { decodeTextFile } from "../../../../bindings/images/text.ts";
import { sha256 } from "../cache.ts";
import { buildError, type Job, report, systemCode } from "../job.ts";
import { COMPONENTS, RELEASE } from "../recipes.ts";
import { type PackageRecord, type PackageSource, parseControl, parsePackages } from "./control.ts";

const SECURITY_SUITE = `${RELEASE}-security`;
const MAX_RELEASE_BYTES = 16 << 20;
const STALL_MS = 60_000;

/** Reads Debian mirrors with no apt. Hashes lead from the Release file to each package. */
export class Mirror implements PackageSource {
  private readonly job: Job;
  private readonly repositories: string[];

  constructor(job: Job, mirrors: string) {
    this.job = job;
    this.repositories = mirrors.split(",").map((mirror) => repositoryUrl(mirror.trim()));
  }

  async readIndex(): Promise<PackageRecord[]> {
    const [first] = this.repositories;
    const archive = await this.readSuite(this.repositories, RELEASE);
    if (!archive) {
      throw buildError(`${shown(first)} has no dists/${RELEASE}/Release; --mirror takes the folder that holds dists/`);
    }
    // Mirrors that carry the security updates keep them beside the archive.
    const beside = new URL(first).pathname === "/" ? [] : [first.replace(/\/$/, "-security/")];
    return archive.concat((await this.readSuite([...this.repositories, ...beside], SECURITY_SUITE)) ?? []);
  }

  download({ repository, file, bytes, name }: PackageRecord): Promise<Uint8Array | undefined> {
    return this.get(repository, file, bytes, `fetching ${name}`);
  }

  /** The packages of a suite, from the first repository that has it. */
  private async readSuite(repositories: string[], suite: string): Promise<PackageRecord[] | undefined> {
    for (const repository of repositories) {
      const release =
        (await this.get(repository, `dists/${suite}/InRelease`, MAX_RELEASE_BYTES)) ??
        (await this.get(repository, `dists/${suite}/Release`, MAX_RELEASE_BYTES));
      if (!release) continue;
      const listed = listedFiles(decodeTextFile(release));
      const lists: PackageRecord[][] = [];
      for (const component of COMPONENTS) lists.push(await this.readComponent(repository, suite, component, listed));
      return lists.flat();
    }
    return undefined;
  }

  private async readComponent(
    repository: string,
    suite: string,
    component: string,
    listed: Map<string, ListedFile>,
  ): Promise<PackageRecord[]> {
    const index = `${component}/binary-arm64/Packages`;
    for (const name of [`${index}.xz`, `${index}.gz`, index]) {
      const expected = listed.get(name);
      const path = `dists/${suite}/${name}`;
      const file = expected && (await this.get(repository, path, expected.bytes, `reading ${suite}/${component}`));
      if (!file) continue;
      if (sha256(file) !== expected.sha256) throw hashError(repository, path);
      return parsePackages(decodeTextFile(await decompress(file, path)), repository);
    }
    if (component !== "main") return [];
    throw buildError(`${shown(repository)} has no arm64 index with a SHA-256 hash in ${suite}; choose another mirror`);
  }

  /** A file of at most `limit` bytes, or nothing if the repository lacks it. */
  private async get(repository: string, path: string, limit: number, step?: string): Promise<Uint8Array | undefined> {
    const url = new URL(path, repository);
    if (!url.href.startsWith(repository)) throw buildError(`${shown(repository)} lists ${path}, which is outside it`);
    try {
      return url.protocol === "file:" ? await readFile(url) : await this.fetch(url, limit, step);
    } catch (error) {
      if (systemCode(error) === "ENOENT") return undefined;
      const { message } = ((error as Error).cause ?? error) as Error;
      throw buildError(`can't fetch ${shown(url.href)}: ${message}; try again, or choose another mirror`, error);
    }
  }

  private async fetch(url: URL, limit: number, step?: string): Promise<Uint8Array | undefined> {
    const stall = new AbortController();
    const watchdog = setTimeout(() => stall.abort(new Error("it stopped answering")), STALL_MS);
    try {
      const signal = AbortSignal.any([stall.signal, this.job.signal ?? stall.signal]);
      const response = await fetch(shown(url.href), { signal, headers: requestHeaders(url) });
      if (response.status === 404) return undefined;
      if (!response.ok) throw new Error(`HTTP status ${response.status}`);
      const chunks: Uint8Array[] = [];
      let done = 0;
      for await (const chunk of response.body ?? []) {
        watchdog.refresh();
        chunks.push(chunk);
        done += chunk.length;
        if (done > limit) throw new Error(`it is larger than the expected ${limit} bytes`);
        if (step) report(this.job, { step, done, total: limit, unit: "bytes" });
      }
      return Buffer.concat(chunks);
    } finally {
      clearTimeout(watchdog);
      stall.abort();
    }
  }
}

export function hashError(repository: string, path: string): TegrasimError {
  return buildError(
    `${shown(repository)}${path} does not have the SHA-256 hash that the mirror lists; try again, or choose another mirror`,
  );
}

function repositoryUrl(mirror: string): string {
  const href = /^[a-z][a-z\d+]+:/i.test(mirror) ? mirror : pathToFileURL(mirror).href;
  if (!mirror || !/^(https?|file):/i.test(href) || !URL.canParse(href)) {
    throw new TegrasimError("bad-option", `the mirror "${mirror}" is neither an http(s) URL nor a folder`);
  }
  return new URL(href.replace(/\/*$/, "/")).href;
}

/** A URL without its password. */
function shown(href: string): string {
  return href.replace(/\/\/[^/]*@/, "//");
}

function requestHeaders({ username, password }: URL): Record<string, string> {
  const login = Buffer.from(decodeURIComponent(`${username}:${password}`)).toString("base64");
  return { "accept-encoding": "identity", ...(username && { authorization: `Basic ${login}` }) };
}

interface ListedFile {
  sha256: string;
  bytes: number;
}

function listedFiles(release: string): Map<string, ListedFile> {
  const lines = [...parseControl(release)].flatMap((fields) => fields.get("sha256")?.split("\n") ?? []);
  const rows = lines.map((line) => line.split(/\s+/));
  return new Map(rows.map(([hash, size, name]) => [name, { sha256: hash.toLowerCase(), bytes: Number(size) }]));
}
