/** A package as an index lists it. */
export interface PackageRecord {
  name: string;
  version: string;
  /** The repository's URL, with a trailing slash, and the file's path in it. */
  repository: string;
  file: string;
  bytes: number;
  sha256: string;
  /** The first choice of each dependency. */
  depends: string[];
}

/** Where packages come from: apt, or a mirror that is read directly. */
export interface PackageSource {
  /** Every arm64 package of the release, perhaps in several versions. */
  readIndex(): Promise<PackageRecord[]>;
  /** A package's .deb file, unchecked, or nothing if the repository has dropped it. */
  download(record: PackageRecord): Promise<Uint8Array | undefined>;
}

/** The paragraphs of a Debian control file, as fields by lower-case name. Folded lines keep their line breaks. */
export function* parseControl(text: string): Generator<Map<string, string>> {
  let fields = new Map<string, string>();
  let name = "";
  for (const line of `${text}\n`.split(/\r\n?|\n/)) {
    if (line.trim() === "") {
      if (fields.size > 0) yield fields;
      fields = new Map();
    } else if (line[0] === " " || line[0] === "\t") {
      fields.set(name, `${fields.get(name)}\n${line.trim()}`);
    } else {
      const colon = line.indexOf(":");
      name = line.slice(0, Math.max(colon, 0)).trim().toLowerCase();
      fields.set(name, line.slice(colon + 1).trim());
    }
  }
}

const NAME = /^[a-z\d][a-z\d+.-]*$/;
const VERSION = /^[a-zA-Z\d][a-zA-Z\d+.:~-]*$/;

/** Reads a `Packages` index. Names and versions end up in paths, so a package with an odd one is left out. */
export function parsePackages(text: string, repository: string): PackageRecord[] {
  const records: PackageRecord[] = [];
  for (const fields of parseControl(text)) {
    const field = (name: string): string => fields.get(name) ?? "";
    const [name, version, sha256] = [field("package"), field("version"), field("sha256").toLowerCase()];
    if (!NAME.test(name) || !VERSION.test(version) || !/^[\da-f]{64}$/.test(sha256)) continue;
    const depends = `${field("pre-depends")},${field("depends")}`
      .split(",")
      .flatMap((choices) => choices.match(/[a-z\d][a-z\d+.-]*/)?.[0] ?? []);
    records.push({ name, version, repository, file: field("filename"), bytes: Number(field("size")), sha256, depends });
  }
  return records;
}

/** Orders two versions as Debian policy does: negative if `a` is the older. */
export function compareVersions(a: string, b: string): number {
  const [left, right] = [splitVersion(a), splitVersion(b)];
  return left.map((part, index) => comparePart(part, right[index])).find((order) => order !== 0) ?? 0;
}

function splitVersion(version: string): string[] {
  const [, epoch = "0", upstream, revision = "0"] = version.match(/^(?:(\d+):)?(.*?)(?:-([^-]*))?$/) ?? [];
  return [epoch, upstream, revision];
}

/** Runs of text and runs of digits alternate. */
function comparePart(a: string, b: string): number {
  const [left, right] = [a.split(/(\d+)/), b.split(/(\d+)/)];
  for (let index = 0; index < Math.max(left.length, right.length); index++) {
    const [x = "", y = ""] = [left[index], right[index]];
    const order = index % 2 ? Number(x) - Number(y) : compareText(x, y);
    if (order !== 0) return order;
  }
  return 0;
}

function compareText(a: string, b: string): number {
  for (let index = 0; index < Math.max(a.length, b.length); index++) {
    if (a[index] !== b[index]) return rank(a[index]) - rank(b[index]);
  }
  return 0;
}

/** A tilde sorts before the end of the text, and letters before other signs. */
function rank(character: string | undefined): number {
  if (character === undefined) return 0;
  if (character === "~") return -1;
  return character.charCodeAt(0) + (/[a-z]/i.test(character) ? 0 : 256);
}
