import { TegrasimError } from "../errors.ts";
import { addVirtio } from "../loader/add-ons.ts";
import type { Host } from "../machine/host.ts";
import { checkKeys } from "../machine/names.ts";
import type { Folder } from "../share/folder.ts";
import { MemoryFolder, type MemoryFolderState } from "../share/memory-folder.ts";
import { NinePServer, type ServerState } from "../share/server.ts";
import { COMPATIBLE } from "../virtio/identity.ts";
import { blocksOf, serveRequests } from "../virtio/link.ts";
import type { Attachment, AttachOptions, ShareOptions } from "./attachment.ts";

interface SavedShare {
  name: string;
  server: ServerState;
  memory?: { files: MemoryFolderState; writable: boolean };
}

const refuse = (message: string): TegrasimError => new TegrasimError("bad-option", message);

function complete(given: string | URL | ShareOptions, index: number): ShareOptions & { name: string } {
  const share = typeof given === "string" || given instanceof URL ? { folder: given } : given;
  checkKeys("a share", share, ["folder", "files", "writable", "name"]);
  const { folder, files, name = index === 0 ? "share" : `share${index + 1}` } = share;
  if (!/^\w[\w.-]{0,63}$/.test(name)) throw refuse(`a share cannot be named "${name}"; use letters, digits and _.-`);
  if (folder === "" || (folder === undefined) === (files === undefined)) {
    throw refuse(`the share "${name}" needs either a folder or files`);
  }
  return { ...share, name };
}

async function openFolder(host: Host, { folder, files }: ShareOptions): Promise<Folder> {
  if (folder === undefined) return MemoryFolder.of(files ?? {});
  if (host.openFolder) return host.openFolder(folder);
  throw new TegrasimError("unsupported", `${folder}: this host has no folders to share; give { files }`);
}

export function prepareShares(host: Host, given: NonNullable<AttachOptions["shares"]>): Attachment {
  const shares = given.map(complete);
  const twice = shares.find(({ name }, index) => shares.findIndex((each) => each.name === name) < index);
  if (twice) throw refuse(`two shares are named "${twice.name}"; rename one`);

  const addNodes: Attachment["addNodes"] = (tree) => {
    for (const { name } of shares) addVirtio(tree, COMPATIBLE.share, { label: name });
  };

  const connect: Attachment["connect"] = async (engine, saved) => {
    const savers: (() => SavedShare)[] = [];
    const unused = new Set(shares);
    for (const block of blocksOf(engine.board, COMPATIBLE.share)) {
      const name = engine.board.nodeOf(block)?.string("label") ?? "";
      const before = (saved?.shares as SavedShare[] | undefined)?.find((each) => each.name === name);
      // A snapshot never names a folder of the host's, nor makes one writable: whoever opens it does.
      const share = shares.find((each) => each.name === name);
      const memory = share?.folder === undefined ? before?.memory : undefined;
      if (!share && !memory) throw refuse(`the machine has a shared folder, "${name}"; give it again`);
      if (share) unused.delete(share);
      const folder = memory ? new MemoryFolder(memory.files) : await openFolder(host, share as ShareOptions);
      const writable = (memory ?? share)?.writable === true;
      const server = new NinePServer(folder, writable, before?.server);
      serveRequests(engine, block, ({ bytes, writableBytes }) => server.answer(bytes, writableBytes));
      engine.hook("dispose", () => server.close());
      engine.events.on("reset", () => server.close());
      savers.push(() => ({
        name,
        server: server.save(),
        ...(folder instanceof MemoryFolder && { memory: { files: folder.save(), writable } }),
      }));
    }
    for (const { name } of unused) throw refuse(`the snapshot has no share "${name}"; a machine gets them at its boot`);
    engine.persist("shares", { save: () => savers.map((save) => save()), restore() {} });
  };
  return { addNodes, connect };
}
