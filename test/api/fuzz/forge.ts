// Forges snapshots: each is well formed, with a right checksum, and says something that no machine ever did.
import { readTree, writeTree } from "../../../bindings/devicetree/flattened.ts";
import { Origin } from "../../../bindings/images/origin.ts";
import { Packed, readContainer, writeContainer } from "../../../bindings/snapshot/container.ts";
import { nodeHost } from "../../../hosts/node/host.ts";
import { zlib } from "../../../hosts/node/zlib.ts";

const WORDS = [0, 1, 2, 3, 7, 16, 33, 255, 4096, 0xffff, 0x7fffffff, 0x80000000, 0xfffffffc, 0xffffffff];
const NUMBERS = [...WORDS, -1, 0.5, 2 ** 32, 2 ** 53, 1e300];
const STRANGERS = [null, true, "", "__proto__", "x".repeat(300), [], [[]], [null], {}, { length: 1e9 }, ...NUMBERS];

export const pick = (random, list) => list[random(list.length)];

/** A copy of a snapshot, whose manifest `change` has edited. */
export async function forge(snapshot, change) {
  const manifest = await readContainer(nodeHost, snapshot, new Origin("snapshot", "bad-snapshot"));
  await change(manifest);
  return writeContainer(nodeHost, manifest);
}

function* placesIn(holder, path = "") {
  for (const [key, value] of Object.entries(holder)) {
    yield { holder, key, path: `${path}.${key}` };
    if (typeof value === "object" && value && !(value instanceof Packed)) yield* placesIn(value, `${path}.${key}`);
  }
}

/** Changes one value somewhere in some JSON, and says which. */
export function mutateJson(random, root) {
  const { holder, key, path } = pick(random, [...placesIn(root)]);
  const old = holder[key];
  const kind = random(8);
  if (kind === 0) delete holder[key];
  else if (kind === 1 && Array.isArray(old)) old.push(...old);
  else holder[key] = structuredClone(pick(random, typeof old === "number" && kind > 3 ? NUMBERS : STRANGERS));
  return `${path}=${JSON.stringify(holder[key])?.slice(0, 30)}`;
}

async function mutateState(random, { image: { core } }, touched) {
  const all = [["machine", core.machine], ...Object.entries(core.devices)];
  const small = all.filter(([, { bytes }]) => bytes.length > 0 && bytes.length < 1 << 20);
  const notes = [];
  for (let count = 1 + random(random(2) ? 4 : 40); count > 0; count--) {
    const [name, saved] = pick(random, small);
    const bytes = await saved.bytes.unpack(zlib);
    let offset = 0;
    const fields = saved.fields.map(([path, size, length]) => {
      offset += size * length;
      return { path, size, length, start: offset - size * length };
    });
    // A guest can write the registers by itself. It is the rest that only a forger reaches.
    const hidden = fields.filter(({ path }) => !/^registers\.|(drivenByHost|high|^polling|^gateClosings)$/.test(path));
    for (let each = 1 + random(8); each > 0; each--) {
      const { path, size, length, start } = pick(random, hidden.length > 0 && random(4) ? hidden : fields);
      if (length === 0) continue;
      const word = random(4) ? pick(random, WORDS) : random(2 ** 32);
      const value = Buffer.from(Uint32Array.of(word, random(2) ? 0 : pick(random, WORDS), word, word).buffer);
      bytes.set(value.subarray(0, size), start + size * random(length));
      notes.push(`${name} ${path}=${value.subarray(0, size).reverse().toString("hex")}`);
    }
    saved.bytes = await Packed.from(zlib, bytes);
    touched.push(name);
  }
  return notes.join("\n");
}

async function mutateTree(random, { image }) {
  const tree = readTree(await image.tree.unpack(zlib), "tree");
  const node = pick(
    random,
    [...tree.root.walk()].filter(({ properties }) => properties.size > 0),
  );
  const [name, old] = pick(random, [...node.properties]);
  const value = Buffer.from(old);
  if (value.length >= 4)
    value.writeUInt32BE(random(2) ? pick(random, WORDS) : random(64), 4 * random(value.length >> 2));
  node.properties.set(name, random(4) ? value : value.subarray(0, random(value.length + 1)));
  image.tree = await Packed.from(zlib, writeTree(tree));
  return `${node.path} ${name}=${Buffer.from(node.properties.get(name)).toString("hex").slice(0, 80)}`;
}

/** Returns what it did, and adds the devices whose state it changed to `touched`. */
export async function mutateManifest(random, manifest, touched) {
  const { image } = manifest;
  const kind = random(10);
  if (kind < 5) return mutateState(random, manifest, touched);
  if (kind === 5) return mutateTree(random, manifest);
  if (kind < 8) return `host${mutateJson(random, image.host)}`;
  const { core } = image;
  image.core = null;
  const note = mutateJson(random, kind === 8 ? manifest : { core: pick(random, Object.values(core.devices)) });
  if (image.core === null) image.core = core;
  return note;
}
