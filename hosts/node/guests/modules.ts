import { posix } from "node:path";
import type { CpioEntry } from "../../../bindings/images/cpio.ts";
import { decompress } from "../../../bindings/images/decompress.ts";
import type { PackageContents, PackageFile } from "./debian/deb.ts";
import { moduleInfo } from "./elf.ts";
import { buildError } from "./job.ts";
import type { InitramfsRecipe } from "./recipes.ts";

interface Module {
  file: string;
  data: Uint8Array;
  /** All that must be loaded first, in the order of modules.dep: the last is loaded first. */
  needs: Module[];
}

/** A dash and an underscore are the same in a module's name. */
function moduleName(path: string): string {
  return posix
    .basename(path)
    .replace(/\.ko(\.\w+)?$/, "")
    .replaceAll("-", "_");
}

/** What a device's alias matches, as a fixed string for /etc/tegrasim/match-modules.awk. */
function deviceName(alias: string): string | undefined {
  return (alias.match(/^of:N\*T\*C(.+?)(?:C\*)?$/) ?? alias.match(/^((?:i2c|spi|platform|virtio):.+?)\*?$/))?.[1];
}

const SIGNATURE_MARK = "~Module signature appended~\n";
const SIGNATURE_INFO_BYTES = 12;

/**
 * The ELF file alone. Checking the signature that follows it takes the kernel 50 to 200 million instructions a module,
 * which would more than double a boot. The kernel says once that a signature is missing, and sets its E taint.
 */
function withoutSignature(module: Uint8Array): Uint8Array {
  const bytes = Buffer.from(module.buffer, module.byteOffset, module.length);
  const mark = bytes.length - SIGNATURE_MARK.length;
  if (bytes.toString("latin1", mark) !== SIGNATURE_MARK) return module;
  return module.subarray(0, mark - SIGNATURE_INFO_BYTES - bytes.readUInt32BE(mark - 4));
}

/** The recipe's modules, unpacked so that the guest need not, with the tables that /init and modprobe read. */
export async function collectModules(
  kernel: PackageContents,
  release: string,
  { modules: wanted = [], companions = {} }: InitramfsRecipe,
): Promise<CpioEntry[]> {
  const folder = `/lib/modules/${release}`;
  const paths = new Map(
    kernel.paths().flatMap((path) => (/\.ko(\.\w+)?$/.test(path) ? [[moduleName(path), path]] : [])),
  );
  const builtIn = new TextDecoder()
    .decode(kernel.file(`${folder}/modules.builtin`)?.data)
    .split("\n")
    .map(moduleName);
  const companionsOf = new Map(Object.entries(companions).map(([name, others]) => [moduleName(name), others]));
  const modules = new Map<string, Module>();

  /** A module and all that it needs, in the order of loading. */
  async function add(spelling: string): Promise<Module[]> {
    const name = moduleName(spelling);
    if (builtIn.includes(name)) return [];
    let module = modules.get(name);
    if (!module) {
      const path = paths.get(name);
      if (!path) throw buildError(`Debian's kernel ${release} has no module ${spelling}`);
      const data = withoutSignature(await decompress((kernel.file(path) as PackageFile).data, path));
      module = { file: `kernel/${name}.ko`, data, needs: [] };
      modules.set(name, module);
      const direct = moduleInfo(data, "depends").flatMap((list) => list.split(",").filter(Boolean));
      const needs: Module[] = [];
      for (const other of [...direct, ...(companionsOf.get(name) ?? [])]) needs.push(...(await add(other)));
      module.needs = [...new Set(needs)].reverse();
    }
    return [...module.needs.toReversed(), module];
  }
  for (const name of wanted) await add(name);

  const all = [...modules.values()];
  const dependencies = all.map(({ file, needs }) => `${file}:${needs.map((need) => ` ${need.file}`).join("")}\n`);
  const listed = wanted.map(moduleName);
  const [devices, aliases] = [new Set<string>(), new Set<string>()];
  for (const [name, { data }] of modules) {
    for (const alias of moduleInfo(data, "alias")) {
      const device = deviceName(alias);
      if (device && listed.includes(name)) devices.add(`${device}=${name}\n`);
      if (!device && !alias.startsWith("acpi")) aliases.add(`alias ${alias} ${name}\n`);
    }
  }
  return [
    ...all.map(({ file, data }) => ({ path: `${folder}/${file}`, mode: 0o644, data })),
    { path: `${folder}/modules.dep`, mode: 0o644, data: dependencies.join("") },
    { path: `${folder}/modules.alias`, mode: 0o644, data: [...aliases].join("") },
    { path: `${folder}/modules.devices`, mode: 0o644, data: [...devices].join("") },
  ];
}
