// Imported by the tests that run dist/, which has to be as new as the sources.
import { execFileSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";

const ROOT = join(import.meta.dirname, "../..");
const SOURCES = ["bindings", "hosts", "examples/workbench"];

const changedMs = (path: string) => statSync(join(ROOT, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
const filesIn = (folder: string) =>
  readdirSync(join(ROOT, folder), { recursive: true }).map((name) => `${folder}/${name}`);

// `npm test` builds first, so that no file builds while another runs.
const builtMs = changedMs("dist/workbench/index.html");
if (SOURCES.flatMap(filesIn).some((path) => changedMs(path) > builtMs)) {
  execFileSync("npm", ["run", "build:package"], { cwd: ROOT });
}
