import { expect, test } from "bun:test";
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { newFolder, ROOT } from "../api/support.ts";
import { buildPage, EXAMPLES, output, tool } from "./support/runtimes.ts";

/** Installing from git compiles the core. */
const INSTALL_MS = 900_000;

/** A copy of the files that git tracks or could. */
async function copySources() {
  const folder = newFolder();
  const listed = await output(["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  const deleted = await output(["git", "ls-files", "-z", "--deleted"]);
  for (const path of listed.split("\0").filter((each) => !deleted.split("\0").includes(each))) {
    cpSync(join(ROOT, path), join(folder, path));
  }
  return folder;
}

async function install(source: string) {
  const cwd = newFolder();
  writeFileSync(join(cwd, "package.json"), '{ "type": "module" }');
  await output(["npm", "install", "--prefer-offline", "--no-audit", "--no-fund", source], { cwd });
  return cwd;
}

const run = (cwd: string, input: string, ...flags: string[]) =>
  output(["npx", "--no", "tegrasim", "run", ...flags], { cwd, input });

test(
  "the tarball is clean under publint, and in an empty folder boots Debian, checks types and bundles",
  async () => {
    await output(["node", "tools/build-types.js"]);
    // Some versions of npm run `prepare` whatever they are told, so this packs a copy that has none.
    const folder = await copySources();
    cpSync(join(ROOT, "dist"), join(folder, "dist"), { recursive: true });
    await output(["npm", "pkg", "delete", "scripts.prepare"], { cwd: folder });
    const tarball = join(folder, (await output(["npm", "pack", "--silent"], { cwd: folder })).trim());
    expect(await output([tool("publint"), "--strict", tarball])).toContain("All good");

    const cwd = await install(tarball);
    expect(await run(cwd, "uname -sm\npoweroff -f\n")).toContain("Linux aarch64");

    const program = `
      import { createMachine, type Finding } from "tegrasim";
      import { createMachine as inPage } from "tegrasim/browser";
      import { bringUp } from "tegrasim/drivers";
      import { bootOnce } from "tegrasim/testing";
      using machine = await createMachine({ memory: "64M" });
      machine.on("finding", (finding: Finding) => finding.rule);
      export const here: number = (await bringUp(machine.bus, "serial1")).read("LSR");
      export const there: Promise<number> = (await inPage()).bus.device("serial0").read("LSR");
      // @ts-expect-error: the types are not "any".
      await bootOnce({ cpus: "four" });`;
    writeFileSync(join(cwd, "program.ts"), program);
    await output([tool("tsc"), "--noEmit", "--strict", "--module", "nodenext", "--target", "es2022", "program.ts"], {
      cwd,
    });
    await output([tool("deno"), "check", "--no-lock", "program.ts"], { cwd });

    cpSync(join(EXAMPLES, "browser"), cwd, { recursive: true });
    const assets = [...new Bun.Glob("assets/*").scanSync(await buildPage(cwd))].sort();
    expect(assets.join(" ")).toMatch(/tegrasim-.*\.wasm .*worker-.*\.js/);
  },
  INSTALL_MS,
);

test(
  "a git URL installs in an empty folder, and boots Debian",
  async () => {
    const cwd = await copySources();
    const identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"];
    for (const step of [["init"], ["add", "."], ["commit", "-m", "Sources"]])
      await output(["git", ...identity, ...step], { cwd });
    const installed = await install(`git+${pathToFileURL(cwd)}`);
    expect(await run(installed, "uname -sm\npoweroff -f\n")).toContain("Linux aarch64");
  },
  INSTALL_MS,
);
