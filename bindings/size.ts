import { TegrasimError } from "./errors.ts";

const UNITS = "BKMGT";

/** Bytes in a size such as "512M", "512MiB", "512 MB", "1.5g" or "0x20000000". Every unit is a power of 1024. */
export function parseSize(size: string | number, name = "size"): number {
  const bytes = typeof size === "number" ? size : parseText(String(size).trim().toUpperCase());
  if (Number.isSafeInteger(bytes) && bytes >= 0) return bytes;
  const shown = typeof size === "string" ? JSON.stringify(size) : String(size);
  throw new TegrasimError("bad-option", `${name}: ${shown} is not a whole number of bytes; write it as 512M or 1G`);
}

function parseText(text: string): number {
  if (/^0X[\dA-F]+$/.test(text)) return Number(text);
  const match = /^(\d+(?:\.\d+)?) ?(?:([KMGT])(?:I?B)?|B)?$/.exec(text);
  return match ? Number(match[1]) * 1024 ** UNITS.indexOf(match[2] ?? "B") : Number.NaN;
}

/** A size for people to read, such as "512 MiB" or "1.5 GiB". */
export function formatSize(bytes: number): string {
  if (bytes < 1024) return bytes === 1 ? "1 byte" : `${bytes} bytes`;
  const power = Math.min(Math.floor(Math.log2(bytes) / 10), UNITS.length - 1);
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${UNITS[power]}iB`;
}
