import { mkdir, readFile, rm, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { runJob } from "../../../hosts/node/guests/build.ts";
import { keyOf } from "../../../hosts/node/guests/cache.ts";
import { printProgress } from "../../../hosts/node/guests/progress.ts";
import { runTool } from "../../../hosts/node/guests/tools.ts";

const PACKAGES = ["base-files", "base-passwd", "bash", "coreutils", "dash", "grep", "libc-bin", "login", "util-linux"];
const SYSTEMD = ["systemd", "systemd-sysv", "udev"];
const MERGED_FOLDERS = ["bin", "sbin", "lib"];

export const PASSWORD = "tegra";
const PASSWORD_HASH = "$1$tegrasim$/9y6/Atzs8lZgsBuJsNnj/";

/** What the packages' scripts and Debian's installer would write. */
const SETTINGS = {
  "etc/hostname": "jetson\n",
  "etc/machine-id": "0123456789abcdef0123456789abcdef\n",
  "etc/fstab": "/dev/vda / ext4 defaults 0 0\n",
  "etc/shadow": `root:${PASSWORD_HASH}:::::::\n`,
  "etc/pam.d/common-auth": "auth required pam_unix.so\n",
  "etc/pam.d/common-account": "account required pam_unix.so\n",
  "etc/pam.d/common-password": "password required pam_unix.so\n",
  "etc/pam.d/common-session": "session required pam_unix.so\n",
};
const TEMPLATES = {
  "etc/passwd": "usr/share/base-passwd/passwd.master",
  "etc/group": "usr/share/base-passwd/group.master",
  "etc/profile": "usr/share/base-files/profile",
  "etc/nsswitch.conf": "usr/share/libc-bin/nsswitch.conf",
};

async function unpackWithDependencies(archive, names: string[], root: string) {
  const wanted = new Set(names);
  for (const name of wanted) {
    // A virtual package has no record.
    const record = await archive.find(name);
    if (!record) continue;
    for (const dependency of record.depends) wanted.add(dependency);
    await writeFile(`${root}.tar`, await archive.fetch(record));
    await runTool("tar", ["-xf", `${root}.tar`, "-C", root, "--keep-directory-symlink", "--exclude=./usr/share/doc"]);
  }
}

/** The path of an ext4 image of Debian with systemd, built from its packages once. */
export async function debianRoot(): Promise<string> {
  const name = `tests/root-${keyOf(PACKAGES, SYSTEMD, SETTINGS, TEMPLATES)}`;
  const folder = await runJob({ onProgress: printProgress(process.stderr) }, (job, archive) =>
    job.cache.entry(job, name, async (partial) => {
      const root = join(partial, "root");
      for (const merged of MERGED_FOLDERS) {
        await mkdir(join(root, "usr", merged), { recursive: true });
        await symlink(`usr/${merged}`, join(root, merged));
      }
      await unpackWithDependencies(archive, [...PACKAGES, ...SYSTEMD], root);
      for (const [path, template] of Object.entries(TEMPLATES)) {
        const text = await readFile(join(root, template), "utf8");
        await writeFile(join(root, path), text.replace("root:*:0:0:", "root:x:0:0:"));
      }
      for (const [path, text] of Object.entries(SETTINGS)) await writeFile(join(root, path), text);
      await runTool("/sbin/mke2fs", ["-q", "-t", "ext4", "-d", root, join(partial, "root.img"), "1G"]);
      await rm(root, { recursive: true });
      await rm(`${root}.tar`);
    }),
  );
  return join(folder, "root.img");
}
