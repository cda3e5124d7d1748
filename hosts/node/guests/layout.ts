import { existsSync } from "node:fs";
import { type Cache, keyOf } from "./cache.ts";
import type { PackageRecord } from "./debian/control.ts";
import { readKernelOptions, readRootFiles } from "./own-files.ts";
import { type GuestName, RECIPES, RELEASE } from "./recipes.ts";

/** Raise these when the same recipe comes to give other files. A new lab kernel costs every user a compile. */
const KERNEL_FORMAT = 1;
const INITRAMFS_FORMAT = 3;

/** A built guest. Files are given as absolute paths into the cache, and never change. */
export interface Guest {
  name: GuestName;
  /** The version of the Debian package that the kernel comes from. */
  version: string;
  /** What `uname -r` prints. */
  release: string;
  /** An arm64 `Image`. */
  kernel: string;
  /** The kernel's `.config`. */
  config: string;
  /** An uncompressed cpio archive, so that another can be appended to it. */
  initrd: string;
  /** The same with busybox and our scripts alone: no modules, firmware or tools. */
  minimalInitrd: string;
  /** The Tegra210 device trees of the kernel's package, by file name. */
  trees: Record<string, string>;
  /** For a kernel that was compiled here: its symbols, and the folder for `make -C` of an out-of-tree module. */
  development?: { vmlinux: string; systemMap: string; headers: string };
}

/** Which entry holds the kernel of a recipe. */
export interface KernelNote {
  entry: string;
  package: PackageRecord;
  release: string;
  trees: string[];
}

/** Which entries hold a guest. */
export interface GuestNote {
  kernel: KernelNote;
  initramfs: string;
}

export function kernelKey(name: GuestName): string {
  const { kernel } = RECIPES[name];
  const options = kernel.kind === "source" ? readKernelOptions(kernel.options).sort() : [];
  return `${name}-${keyOf(KERNEL_FORMAT, RELEASE, kernel.package, options)}`;
}

export function guestNoteName(name: GuestName): string {
  return `guests/${name}-${keyOf(INITRAMFS_FORMAT, kernelKey(name), RECIPES[name].initramfs, readRootFiles())}.json`;
}

/** The guest that the cache holds for today's recipe, if its entries are all there. */
export function lookUpGuest(cache: Cache, name: GuestName): Guest | undefined {
  const note = cache.readNote<GuestNote>(guestNoteName(name));
  if (!note?.kernel || !note.initramfs) return undefined;
  const { entry, release, trees } = note.kernel;
  const guest: Guest = {
    name,
    version: note.kernel.package.version,
    release,
    kernel: cache.path(entry, "Image"),
    config: cache.path(entry, "config"),
    initrd: cache.path(note.initramfs, "initrd.cpio"),
    minimalInitrd: cache.path(note.initramfs, "minimal.cpio"),
    trees: Object.fromEntries(trees.map((tree) => [tree, cache.path(entry, tree)])),
  };
  if (RECIPES[name].kernel.kind === "source") {
    const [vmlinux, systemMap, headers] = ["vmlinux", "System.map", "headers"].map((file) => cache.path(entry, file));
    guest.development = { vmlinux, systemMap, headers };
  }
  return existsSync(guest.kernel) && existsSync(guest.initrd) ? guest : undefined;
}
