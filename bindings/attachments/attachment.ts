import type { DeviceDefinition } from "../custom/definition.ts";
import type { DeviceTree } from "../devicetree/index.ts";
import type { Engine } from "../machine/engine.ts";
import type { Host } from "../machine/host.ts";
import type { Source } from "../machine/sources.ts";
import type { Part } from "../parts/part.ts";

export interface ShareOptions {
  /** A folder of the host's. */
  folder?: string | URL;
  /** In place of a folder, files by their paths. They are kept in memory, and in snapshots. */
  files?: Readonly<Record<string, string | Uint8Array>>;
  /** By default the guest may only read. */
  writable?: boolean;
  /** It is mounted on /mnt/NAME. By default "share", "share2" and so on. */
  name?: string;
}

export interface DiskOptions {
  /** A raw image. */
  image: Source;
  /** Changes the file or array itself. By default the guest's writes are kept in memory, and in snapshots. */
  writable?: boolean;
}

/** What a program attaches to a machine. Files and code lie outside a snapshot, and are given again with it. */
export interface AttachOptions {
  shares?: readonly (string | URL | ShareOptions)[];
  /** They become /dev/vda, /dev/vdb and so on. */
  disks?: readonly (Source | DiskOptions)[];
  devices?: readonly DeviceDefinition[];
}

/** All the attachments of one kind. */
export interface Attachment {
  parts?: Part[];
  /** Not for a machine from a snapshot, whose tree has them. */
  addNodes(tree: DeviceTree): void;
  /** `saved` is the host-side state of the snapshot that the machine comes from, which is restored afterwards. */
  connect(engine: Engine, saved?: Record<string, unknown>): Promise<void>;
}

/** The key under which each kind saves its state is the name of its option. */
export async function prepareAttachments(
  host: Host,
  options: AttachOptions,
  saved: Record<string, unknown> = {},
): Promise<Attachment[]> {
  const { shares, disks, devices } = options;
  const all: Attachment[] = [];
  if (shares?.length || "shares" in saved) all.push((await import("./shares.ts")).prepareShares(host, shares ?? []));
  if (disks?.length || "disks" in saved)
    all.push(await (await import("./disks.ts")).prepareDisks(host, disks ?? [], saved));
  if (devices?.length || "devices" in saved) all.push((await import("./devices.ts")).prepareDevices(devices ?? []));
  return all;
}

export async function connectAll(all: Attachment[], engine: Engine, saved?: Record<string, unknown>): Promise<void> {
  try {
    for (const attachment of all) await attachment.connect(engine, saved);
  } catch (error) {
    engine.dispose();
    throw error;
  }
}
