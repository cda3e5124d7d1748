// Writes the package's declarations to dist/types/.
import { execSync } from "node:child_process";
import { readdir, readFile, rm, writeFile } from "node:fs/promises";

const folder = "dist/types";
await rm(folder, { recursive: true, force: true });
execSync("npx --no tsc", { stdio: "inherit" });

// tsc leaves ".ts" in the imports of a declaration, and Deno then looks for the source.
for (const name of await readdir(folder, { recursive: true })) {
  if (!name.endsWith(".d.ts")) continue;
  const text = await readFile(`${folder}/${name}`, "utf8");
  await writeFile(`${folder}/${name}`, text.replace(/("\.\.?\/[^"]*)\.ts"/g, '$1.js"'));
}
