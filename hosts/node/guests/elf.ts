const ELF_MAGIC = 0x7f45_4c46;
const SECTION_HEADER_BYTES = 64;
const DYNAMIC_ENTRY_BYTES = 16;
const DT_NEEDED = 1;

/** The contents of a section of a 64-bit little-endian ELF file. Other files have no sections. */
function findSection(file: Uint8Array, name: string): Buffer | undefined {
  const bytes = Buffer.from(file.buffer, file.byteOffset, file.length);
  if (bytes.length < 64 || bytes.readUInt32BE(0) !== ELF_MAGIC || bytes[4] !== 2) return undefined;
  const table = Number(bytes.readBigUInt64LE(0x28));
  const sections = Array.from({ length: bytes.readUInt16LE(0x3c) }, (_, index) => {
    const header = bytes.subarray(table + index * SECTION_HEADER_BYTES);
    const [offset, size] = [Number(header.readBigUInt64LE(0x18)), Number(header.readBigUInt64LE(0x20))];
    return { nameOffset: header.readUInt32LE(0), data: bytes.subarray(offset, offset + size) };
  });
  const names = sections[bytes.readUInt16LE(0x3e)]?.data;
  return sections.find(({ nameOffset }) => stringAt(names, nameOffset) === name)?.data;
}

function stringAt(table: Buffer, offset: number): string {
  return table.toString("utf8", offset, table.indexOf(0, offset));
}

/** The shared libraries that a program or library names. */
export function neededLibraries(file: Uint8Array): string[] {
  const [dynamic, strings] = [findSection(file, ".dynamic"), findSection(file, ".dynstr")];
  const names: string[] = [];
  for (let offset = 0; dynamic && strings && offset < dynamic.length; offset += DYNAMIC_ENTRY_BYTES) {
    if (dynamic.readUInt32LE(offset) === DT_NEEDED) names.push(stringAt(strings, dynamic.readUInt32LE(offset + 8)));
  }
  return names;
}

/** The values that a kernel module gives for `key`, as modinfo prints them. */
export function moduleInfo(file: Uint8Array, key: string): string[] {
  const fields = findSection(file, ".modinfo")?.toString().split("\0") ?? [];
  return fields.filter((field) => field.startsWith(`${key}=`)).map((field) => field.slice(key.length + 1));
}
