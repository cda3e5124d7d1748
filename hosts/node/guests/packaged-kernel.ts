import { join, posix } from "node:path";
import { writeDurably } from "./cache.ts";
import type { Archive } from "./debian/archive.ts";
import type { PackageRecord } from "./debian/control.ts";
import type { PackageContents } from "./debian/deb.ts";
import { buildError } from "./job.ts";

/** The package that holds the kernel, which the recipe's package may merely depend on. */
export async function findKernelPackage(archive: Archive, name: string): Promise<PackageRecord> {
  const record = await archive.record(name);
  const image = record.depends.find((dependency) => dependency.startsWith("linux-image-"));
  return image ? archive.record(image) : record;
}

/** Copies the kernel, its configuration and the Tegra210 trees into `folder`, unedited. */
export async function unpackKernel(contents: PackageContents, record: PackageRecord, folder: string): Promise<void> {
  const copy = async (path: string, name: string): Promise<void> => {
    const file = contents.file(path);
    if (!file) throw buildError(`Debian's package ${record.name} has no ${path}`);
    await writeDurably(join(folder, name), file.data);
  };
  const release = record.name.replace("linux-image-", "");
  await copy(`/boot/vmlinuz-${release}`, "Image");
  await copy(`/boot/config-${release}`, "config");
  for (const path of contents.paths()) {
    if (/\/tegra210-[\w-]+\.dtb$/.test(path)) await copy(path, posix.basename(path));
  }
  await writeDurably(join(folder, "release"), release);
}
