import { execFile } from "node:child_process";
import { readFile } from "node:fs/promises";
import { resolve as resolvePath } from "node:path";
import { Origin } from "../../bindings/images/origin.ts";
import { decodeTextFile, markedEncoding } from "../../bindings/images/text.ts";
import { LIMITS } from "../../bindings/limits.ts";
import { formatSize } from "../../bindings/size.ts";

/**
 * Compiles device tree source with dtc, keeping its labels for overlays. `folder` is where the source's file is.
 * Source with no folder may come from anyone, so it may not include this machine's files.
 */
export async function compileTreeSource(bytes: Uint8Array, name: string, folder?: string): Promise<Uint8Array> {
  const origin = new Origin(name, "bad-tree");
  const tooLarge = origin.tooLarge(`it is past the limit of ${formatSize(LIMITS.treeBytes)}`);
  if (bytes.length > LIMITS.treeBytes) throw tooLarge;
  const source = decodeTextFile(bytes);
  if (folder === undefined && /\/inc(lude|bin)\//.test(source)) {
    throw origin.error("it includes other files", "give it by its path, or compile it with `dtc -@ -O dtb`");
  }
  // Text in a code page has no one meaning, so its bytes reach the tree as they do when dtc reads the file itself.
  const input = source.includes("\ufffd") ? bytes : source;
  return new Promise((resolve, reject) => {
    const dtc = execFile(
      "dtc",
      ["-q", "-@", "-I", "dts", "-O", "dtb", "-"],
      { cwd: folder, encoding: "buffer", maxBuffer: LIMITS.treeBytes, timeout: 1000 * LIMITS.compileSeconds },
      (error, stdout, stderr) => {
        if (!error) resolve(stdout);
        else if (error.code === "ERR_CHILD_PROCESS_STDIO_MAXBUFFER" || error.killed) reject(tooLarge);
        else explain(origin, source, error.code, stderr.toString(), folder).then(reject);
      },
    );
    // dtc stops reading at its first error, which the callback reports.
    dtc.stdin?.on("error", () => {}).end(input);
  });
}

/** dtc reads included files itself, and stops at the first byte of one that has a byte order mark. */
async function markedInclude(stderr: string, folder?: string): Promise<string | undefined> {
  const name = /^Error: (.+):1\.1-2 /.exec(stderr)?.[1];
  if (name === undefined || folder === undefined) return undefined;
  const bytes = await readFile(resolvePath(folder, name)).catch(() => undefined);
  return bytes && markedEncoding(bytes) && name;
}

async function explain(origin: Origin, source: string, code: unknown, stderr: string, folder?: string): Promise<Error> {
  if (code === "ENOENT") {
    const wayOut = "install it (Debian's device-tree-compiler) or give a .dtb file";
    return origin.error("it is device tree source, and dtc is not installed", wayOut, "unsupported");
  }
  if (/^[ \t]*#[ \t]*(include|define)\b/m.test(source)) {
    const wayOut = "build it with the kernel's `make dtbs`, or run `cpp -nostdinc -undef -x assembler-with-cpp` first";
    return origin.error("it needs the C preprocessor", wayOut);
  }
  const marked = await markedInclude(stderr, folder);
  if (marked) {
    return origin.error(`it includes ${marked}, which starts with a byte order mark`, "save that as UTF-8 without one");
  }
  const complaint = stderr.split("\n")[0].replace(/^Error: /, "");
  return origin.error(`dtc refuses it: ${complaint.replace("<stdin>:", "line ")}`, "correct the source");
}
