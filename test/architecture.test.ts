import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { dirname, join, normalize } from "node:path";

const ROOT = join(import.meta.dirname, "..");

/** Each import below a folder, as the importing file and what it names: a path from the root, or a package. */
function importsOf(folder: string) {
  return [...new Bun.Glob(`${folder}/**/*.ts`).scanSync(ROOT)].flatMap((file) =>
    [...readFileSync(join(ROOT, file), "utf8").matchAll(/(?:from |import\()"([^"]+)"/g)].map(([, name]) => ({
      file,
      target: name.startsWith(".") ? normalize(join(dirname(file), name)) : name,
    })),
  );
}

function expectOnly(folder: string, allowed: RegExp) {
  const imports = importsOf(folder);
  expect(imports.length).toBeGreaterThan(10);
  expect(imports.filter(({ target }) => !allowed.test(target))).toEqual([]);
}

test("the machine imports only itself", () => expectOnly("assembly/machine", /^assembly\/machine\//));

test("the CPU imports only the machine", () => expectOnly("assembly/cpu", /^assembly\/(machine|cpu)\//));

test("devices import neither the CPU nor the catalogue", () =>
  expectOnly("assembly/devices", /^assembly\/(machine|devices)\//));

test("no block imports another", () => {
  const listed = importsOf("assembly/catalogue").map(({ target }) => target);
  const models = new Set(
    listed.filter((path) => /class \w+ extends/.test(readFileSync(join(ROOT, `${path}.ts`), "utf8"))),
  );
  expect(models.size).toBeGreaterThan(30);
  // The files of a folder that holds one block, or the generations of one, belong together.
  const MIXED_FOLDERS = /^assembly\/devices\/(arm|board|tegra)$/;
  const areTogether = (a, b) => dirname(a) === dirname(b) && !MIXED_FOLDERS.test(dirname(a));
  const strays = importsOf("assembly/devices").filter(
    ({ file, target }) => models.has(target) && !areTogether(file, target),
  );
  expect(strays).toEqual([]);
});

test("the bindings import no host", () =>
  expectOnly("bindings", /^(bindings\/|@assemblyscript\/loader$|pako$|fast-png$)/));

test("the bindings name no host's globals", () => {
  const files = [...new Bun.Glob("bindings/**/*.ts").scanSync(ROOT)];
  const HOST_GLOBAL =
    /(?<![\w.#"])(process\.(env|argv|std|exit|cwd)|Buffer\.|Deno\.|Bun\.|document\.|globalThis\.window)/;
  expect(files.filter((file) => HOST_GLOBAL.test(readFileSync(join(ROOT, file), "utf8")))).toEqual([]);
});
