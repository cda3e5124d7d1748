import { posix } from "node:path";
import { type CpioEntry, FILE_TYPE, writeCpio } from "../../../bindings/images/cpio.ts";
import type { Archive } from "./debian/archive.ts";
import { buildError } from "./job.ts";
import { readRootFiles } from "./own-files.ts";
import { collectFiles, isProgram } from "./programs.ts";

const BUSYBOX = "/bin/busybox";
const FOLDERS = ["/proc", "/sys", "/mnt", "/root", "/run", "/etc/tegrasim/init.d"];

/** An uncompressed archive of busybox, our own files and `extras`. */
export async function assembleInitramfs(archive: Archive, extras: CpioEntry[]): Promise<Uint8Array> {
  const [busybox] = await collectFiles(archive, [{ package: "busybox-static", files: ["busybox"] }]);
  const applets = listApplets(busybox.data as Uint8Array);
  const link = (path: string): CpioEntry => ({ path, mode: FILE_TYPE.symlink | 0o777, data: BUSYBOX });
  // Busybox's shell prefers its own applets to whatever is on the PATH.
  const aliases = extras
    .filter(({ path }) => isProgram(path) && applets.includes(posix.basename(path)))
    .map(({ path }) => `alias ${posix.basename(path)}=${path}\n`);
  return writeCpio([
    ...FOLDERS.map((path) => ({ path, mode: FILE_TYPE.directory | 0o755 })),
    { path: "/tmp", mode: FILE_TYPE.directory | 0o1777 },
    { path: "/dev/console", mode: FILE_TYPE.characterDevice | 0o600, device: { major: 5, minor: 1 } },
    ...applets.map((name) => link(`/bin/${name}`)),
    // The kernel asks for a module by this path.
    link("/sbin/modprobe"),
    { ...busybox, path: BUSYBOX },
    { path: "/etc/tegrasim/aliases", mode: 0o644, data: aliases.join("") },
    ...extras,
    ...readRootFiles(),
  ]);
}

/** The host can't run busybox to ask it, but its names stand in the binary as one sorted list. */
function listApplets(busybox: Uint8Array): string[] {
  const bytes = Buffer.from(busybox.buffer, busybox.byteOffset, busybox.length);
  const start = bytes.indexOf("[\0[[\0");
  const names = bytes.toString("latin1", start, bytes.indexOf("\0\0", start)).split("\0");
  if (start < 0 || !names.includes("sh")) throw buildError("Debian's busybox-static has no list of applets");
  return names;
}
