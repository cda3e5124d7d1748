import { flattenedSize, isFit, parseTree } from "../../devicetree/flattened.ts";
import { applyOverlay, readTree, type TreeNode, writeTree } from "../../devicetree/index.ts";
import { LIMITS } from "../../limits.ts";
import { alignUp, Fields } from "../bytes.ts";
import { crc32, matchesDigest } from "../checksums.ts";
import { detectCompression, unpack } from "../decompress.ts";
import { wrongKind } from "../identify.ts";
import { type Container, placeRaw, wrongArchitecture } from "../kernel-image.ts";
import type { Origin } from "../origin.ts";

const DIGESTS = new Map([1, 256, 384, 512].map((bits) => [`sha${bits}`, `SHA-${bits}`]));
const ARCHITECTURES = new Map([
  ["arm", "32-bit ARM"],
  ["x86_64", "x86-64"],
]);

/** U-Boot's Flattened Image Tree. This takes its default configuration, and checks hashes but not signatures. */
export const loadFit: Container = async (bytes, origin, loadInner) => {
  const tree = parseTree(bytes, origin);
  if (!isFit(tree)) throw wrongKind(origin, "tree", "a kernel", "give it as the device tree");
  const fit = new Fit(bytes, tree.root, origin);
  const [code] = [...fit.images("kernel"), ...fit.images("firmware")];
  if (!code) throw origin.error("it is a FIT image with no kernel", "name one in its default configuration");
  const architecture = code.string("arch") ?? "arm64";
  if (architecture !== "arm64") throw wrongArchitecture(origin, ARCHITECTURES.get(architecture) ?? architecture);

  const inner = await loadInner(await fit.data(code), origin.part(code.name));
  const load = code.string("type") === "kernel_noload" ? undefined : address(code, "load");
  const kernel = { ...placeRaw(inner, load, address(code, "entry")), format: "fit" as const };
  const [ramdisk] = fit.images("ramdisk");
  if (ramdisk) kernel.initrd = await fit.data(ramdisk);
  const [base, ...overlays] = fit.images("fdt");
  if (base) kernel.tree = await fit.deviceTree(base, overlays);
  if (fit.configuration?.has("cmdline")) kernel.commandLine = fit.configuration.string("cmdline");
  return kernel;
};

function address(image: TreeNode, property: string): number | undefined {
  const cells = image.cells(property);
  return cells.length === 2 ? cells[0] * 2 ** 32 + cells[1] : cells[0];
}

class Fit {
  readonly configuration: TreeNode | undefined;
  readonly #images: TreeNode[];
  readonly #file: Fields;
  readonly #externalDataAt: number;
  readonly #origin: Origin;

  constructor(bytes: Uint8Array, root: TreeNode, origin: Origin) {
    const configurations = root.child("configurations");
    this.configuration = configurations?.child(configurations.string("default") ?? "") ?? configurations?.children[0];
    this.#images = root.child("images")?.children ?? [];
    this.#file = new Fields(bytes, "big", origin, "the FIT image");
    this.#externalDataAt = alignUp(flattenedSize(bytes, origin), 4);
    this.#origin = origin;
  }

  /** The images that the configuration names for a role. With no configuration, the first of that type. */
  images(role: string): TreeNode[] {
    if (!this.configuration) {
      const type = role === "fdt" ? "flat_dt" : role;
      return this.#images.filter((image) => image.string("type")?.startsWith(type)).slice(0, 1);
    }
    const names = this.configuration.strings(role);
    if (names.length > LIMITS.fitImages) {
      throw this.#origin.tooLarge(`it names more than the limit of ${LIMITS.fitImages} images as its ${role}`);
    }
    return names.map((name) => {
      const image = this.#images.find((candidate) => candidate.name === name);
      if (!image) throw this.#file.damaged(`it lacks its image "${name}"`);
      return image;
    });
  }

  async data(image: TreeNode): Promise<Uint8Array> {
    const offset = image.cell("data-position") ?? this.#externalDataAt + (image.cell("data-offset") ?? 0);
    const data = image.properties.get("data") ?? this.#file.span(offset, image.cell("data-size") ?? 0);
    // One hash is proof enough, and a file could list any number.
    for (const hash of image.children.filter((child) => child.name.startsWith("hash"))) {
      const algorithm = hash.string("algo") ?? "";
      const digest = DIGESTS.get(algorithm);
      const value = hash.properties.get("value");
      if (!value || !(digest || algorithm === "crc32")) continue;
      if (digest ? await matchesDigest(digest, data, value) : crc32(data) === hash.cell("value")) break;
      throw this.#file.damaged(`wrong ${algorithm} of ${image.name}`);
    }
    return data;
  }

  async deviceTree(base: TreeNode, overlays: TreeNode[]): Promise<Uint8Array> {
    const bytes = await this.#unpackedTree(base);
    if (overlays.length === 0) return bytes;
    const tree = readTree(bytes, this.#origin.part(base.name).name);
    for (const overlay of overlays) {
      applyOverlay(tree, readTree(await this.#unpackedTree(overlay), this.#origin.part(overlay.name).name));
    }
    return writeTree(tree);
  }

  async #unpackedTree(image: TreeNode): Promise<Uint8Array> {
    const data = await this.data(image);
    const compression = detectCompression(data);
    return compression ? (await unpack(data, compression, this.#origin.part(image.name), LIMITS.treeBytes)).data : data;
  }
}
