// Compiles assembly/ to tegrasim.wasm, beside the sources for the tests and in dist/ for the package.
// --quick skips optimisation and keeps function names; --names keeps them in an optimised build, for profiles.
import { copyFile, mkdir } from "node:fs/promises";
import asc from "assemblyscript/asc";

const target = process.argv.includes("--quick") ? "quick" : "release";
const names = process.argv.includes("--names") ? ["--debug"] : [];
const args = ["--target", target, "--transform", "./tools/annotations.js", ...names];
const { error } = await asc.main(args, { stdout: process.stdout, stderr: process.stderr });
if (error) {
  console.error(error.message);
  process.exit(1);
}
await mkdir("dist", { recursive: true });
await copyFile("tegrasim.wasm", "dist/tegrasim.wasm");
