import { expect, test } from "bun:test";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { decodeTextFile, WindowsTextFilter } from "../../bindings/images/text.ts";
import { FIRMWARE, ROOT } from "../api/support.ts";

const TEXT = "say café 𝄞\n\noff\n";
const CRLF = TEXT.replaceAll("\n", "\r\n");
const MARKED = [
  ["UTF-8 with a mark", Buffer.from(`\ufeff${TEXT}`)],
  ["UTF-16", Buffer.from(`\ufeff${CRLF}`, "utf16le")],
  ["big-endian UTF-16", Buffer.from(`\ufeff${CRLF}`, "utf16le").swap16()],
];
const SAVED = [...MARKED, ["CR LF", Buffer.from(CRLF)]];
const UNENDED = ["CR LF with no end to the last line", Buffer.from(CRLF.trimEnd())];

function filtered(bytes, pieceBytes = bytes.length) {
  const filter = new WindowsTextFilter();
  const pieces = [];
  for (let at = 0; at < bytes.length; at += pieceBytes) pieces.push(filter.push(bytes.subarray(at, at + pieceBytes)));
  return Buffer.concat([...pieces, filter.end()]);
}

test.each(SAVED)("a file in %s is decoded", (_, bytes) => {
  expect(decodeTextFile(bytes)).toBe(TEXT);
});

test.each(MARKED)("a stream in %s becomes Unix text, however it is cut", (_, bytes) => {
  for (let size = 1; size <= bytes.length; size++) expect(filtered(bytes, size).toString()).toBe(TEXT);
});

test("a first CR that comes alone is passed at once, as the Enter key, and its LF is dropped", () => {
  expect(filtered(Buffer.from("a\r\nb\r\n"), 1).toString()).toBe("a\rb\n");
});

test.each(["", "\xff", "\xef\xbb", "\xef\xbbx", "y", "keys\r\x03\r", "cat\n\xff\xfe\r\n\0\r"])(
  "the bytes %j pass unchanged",
  (text) => {
    for (const size of [1, 99]) expect(filtered(Buffer.from(text, "latin1"), size).toString("latin1")).toBe(text);
  },
);

test.each([...SAVED, UNENDED])("commands that are piped in %s are typed as from any other file", (_, input) => {
  const words = ["run", "--board", "lab", "--memory", "16M", "--kernel", FIRMWARE, "--timeout", "30"];
  const run = (input) => spawnSync(process.execPath, [join(ROOT, "hosts/cli/main.ts"), ...words], { input });
  const { status, stdout } = run(input);
  expect([status, stdout.toString()]).toEqual([0, run(TEXT).stdout.toString()]);
  expect(stdout.toString()).toContain("café");
});
