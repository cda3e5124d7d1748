import { existsSync } from "node:fs";
import { readdir, readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { Cache, keyOf, sha256, writeDurably } from "./cache.ts";
import { type Archive, withArchive } from "./debian/archive.ts";
import { assembleInitramfs } from "./initramfs.ts";
import { type GuestOptions, type Job, report } from "./job.ts";
import { type Guest, type GuestNote, guestNoteName, type KernelNote, kernelKey, lookUpGuest } from "./layout.ts";
import { collectModules } from "./modules.ts";
import { findKernelPackage, unpackKernel } from "./packaged-kernel.ts";
import { collectFiles } from "./programs.ts";
import { type GuestName, RECIPES } from "./recipes.ts";
import { checkBuildTools, compileKernel } from "./source-kernel.ts";

/** Runs `work` with the cache and Debian's archive, and explains whatever stops it. */
export async function runJob<Result>(
  options: GuestOptions,
  work: (job: Job, archive: Archive) => Promise<Result>,
): Promise<Result> {
  const job: Job = { ...options, cache: new Cache(options.cacheDir) };
  try {
    return await withArchive(job, (archive) => work(job, archive));
  } catch (error) {
    throw job.cache.explain(error, job.signal);
  }
}

export function buildGuest(name: GuestName, options: GuestOptions): Promise<Guest> {
  return runJob(options, async (job, archive) => {
    const kernel = await ensureKernel(job, archive, name);
    const note: GuestNote = { kernel, initramfs: await buildInitramfs(job, archive, name, kernel) };
    await job.cache.writeNote(job, guestNoteName(name), note);
    return lookUpGuest(job.cache, name) as Guest;
  });
}

/** A kernel stays at its version when the initramfs changes, until the user asks for an update. */
async function ensureKernel(job: Job, archive: Archive, name: GuestName): Promise<KernelNote> {
  const { cache } = job;
  const recipe = RECIPES[name].kernel;
  const noteName = `kernels/${kernelKey(name)}.json`;
  const kept = cache.readNote<KernelNote>(noteName);
  if (kept?.entry && !job.update && existsSync(cache.path(kept.entry, "Image"))) {
    if (recipe.kind === "source" || archive.isCached(kept.package)) return kept;
  }

  if (recipe.kind === "source") checkBuildTools();
  const record = await (recipe.kind === "source"
    ? archive.record(recipe.package)
    : findKernelPackage(archive, recipe.package));
  const entry = `kernels/${kernelKey(name)}-${record.version.replace(":", "_")}`;
  await discardIfGutted(cache.path(entry), "Image");
  const folder = await cache.entry(job, entry, async (partial) => {
    if (recipe.kind === "source") await compileKernel(job, archive, record, recipe.options, partial);
    else await unpackKernel(await archive.contents(record), record, partial);
  });
  const release = (await readFile(join(folder, "release"), "utf8")).trim();
  const trees = (await readdir(folder)).filter((file) => file.endsWith(".dtb")).sort();
  const note = { entry, package: record, release, trees };
  await cache.writeNote(job, noteName, note);
  return note;
}

async function buildInitramfs(job: Job, archive: Archive, name: GuestName, kernel: KernelNote): Promise<string> {
  const recipe = RECIPES[name].initramfs;
  const minimal = await assembleInitramfs(archive, []);
  const files = await collectFiles(archive, recipe.packages);
  report(job, { step: "assembling the initramfs" });
  const modules = recipe.modules
    ? await collectModules(await archive.contents(kernel.package), kernel.release, recipe)
    : [];
  const full = await assembleInitramfs(archive, [...files, ...modules]);

  const entry = `initramfs/${name}-${keyOf(sha256(full))}`;
  await discardIfGutted(job.cache.path(entry), "initrd.cpio");
  await job.cache.entry(job, entry, async (partial) => {
    await writeDurably(join(partial, "initrd.cpio"), full);
    await writeDurably(join(partial, "minimal.cpio"), minimal);
  });
  return entry;
}

/** Cache cleaners delete large files and leave their folders. */
async function discardIfGutted(folder: string, file: string): Promise<void> {
  if (existsSync(folder) && !existsSync(join(folder, file))) await rm(folder, { recursive: true, force: true });
}
