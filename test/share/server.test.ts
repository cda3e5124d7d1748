import { describe, expect, test } from "bun:test";
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { ERRNO } from "../../bindings/share/folder.ts";
import { MemoryFolder } from "../../bindings/share/memory-folder.ts";
import { MESSAGE, NinePServer } from "../../bindings/share/server.ts";
import { string, u8, u16, u32, u64 } from "../../bindings/share/wire.ts";
import { createMachine } from "../../hosts/node/index.ts";
import { openFolder } from "../../hosts/node/shared-folder.ts";
import { expectError, newFolder } from "../api/support.ts";
import { Random } from "../oracle/random.ts";
import { SEEDS, TIMEOUT_MS } from "../oracle/seeds.ts";

const SECRET = "beyond the share: #####";
const READ_WRITE = 2;

function frame(message: string, fields: Uint8Array[]) {
  const body = Buffer.concat(fields);
  return Buffer.concat([u32(7 + body.length), u8(MESSAGE[message]), u16(1), body]);
}

/** A client with the root as fid 0. A call gives the reply's body, or the name of its error. */
function connect(folder, writable: boolean) {
  const server = new NinePServer(folder, writable);
  const call = (message: string, ...fields: Uint8Array[]) => {
    const reply = Buffer.from(server.answer(frame(message, fields), 8192));
    if (reply[4] === MESSAGE[message] + 1) return reply.subarray(7);
    return Object.keys(ERRNO).find((name) => ERRNO[name] === reply.readUInt32LE(7));
  };
  call("attach", u32(0));
  const walk = (fid: number, ...names: string[]) =>
    call("walk", u32(0), u32(fid), u16(names.length), ...names.map(string));
  const open = (fid: number, flags = 0) => call("lopen", u32(fid), u32(flags));
  const read = (fid: number) => {
    const reply = call("read", u32(fid), u64(0), u32(100));
    return typeof reply === "string" ? reply : reply.subarray(4).toString();
  };
  const setattr = (fid: number, valid: number, mode = 0) =>
    call("setattr", u32(fid), u32(valid), u32(mode), Buffer.alloc(48));
  return { server, call, walk, open, read, setattr };
}

/** A share, with links in it to what lies beside it. */
function site() {
  const top = newFolder();
  const [share, outside] = [join(top, "share"), join(top, "outside")];
  fs.mkdirSync(join(share, "folder"), { recursive: true });
  fs.mkdirSync(outside);
  fs.writeFileSync(join(outside, "file"), SECRET);
  fs.writeFileSync(join(share, "folder/file"), "shared");
  fs.symlinkSync(outside, join(share, "out"));
  fs.symlinkSync("../outside/file", join(share, "link"));
  fs.symlinkSync("../outside/new", join(share, "dangling"));
  const describeTree = (...paths: string[]) =>
    execFileSync("find", [...paths, "-printf", "%p %m %s %n %T@ %C@\n"], { encoding: "utf8" });
  const outsideState = () => [describeTree(outside), fs.readdirSync(top)];
  return { share, outside, outsideState, wholeState: () => describeTree(top) };
}

describe("nothing leads out of a share", () => {
  test('not ".." or a name with a slash', () => {
    const { walk, call, open, read } = connect(openFolder(site().share), true);
    walk(1, "..", "..", "folder", "file");
    open(1);
    expect(read(1)).toBe("shared");
    expect(walk(2, "../outside")).toBe("EINVAL");
    for (const name of ["..", ".", "", "../x", "a\0"])
      expect(call("mkdir", u32(0), string(name), u32(0))).toBe("EINVAL");
  });

  test("nor a link, at the end of a path or within it", () => {
    const { share, outsideState } = site();
    const before = outsideState();
    const { walk, call, open, setattr } = connect(openFolder(share), true);
    expect(walk(1, "out", "file").readUInt16LE()).toBe(1);
    walk(1, "link");
    walk(2, "out");
    expect([open(1), setattr(1, 0x1), setattr(1, 0x8)]).toEqual(["ELOOP", "ELOOP", "ELOOP"]);
    expect(call("link", u32(0), u32(1), string("hard"))).toBe("ELOOP");
    expect(call("readdir", u32(2), u64(0), u32(999))).toBe("ELOOP");
    expect(call("unlinkat", u32(2), string("file"), u32(0))).toBe("ENOTDIR");
    expect(call("lcreate", u32(0), string("dangling"), u32(READ_WRITE), u32(0o644))).toBe("EEXIST");
    setattr(1, 0x20);
    expect(outsideState()).toEqual(before);
  });

  test("nor a link that takes the place of a folder that a fid has walked through", () => {
    const { share, outside } = site();
    const { walk, open } = connect(openFolder(share), true);
    walk(1, "folder", "file");
    fs.renameSync(join(share, "folder"), join(share, "moved"));
    fs.symlinkSync(outside, join(share, "folder"));
    expect(open(1)).toBe("ENOTDIR");
  });

  test("nor a snapshot's fids", () => {
    const state = { fids: [[1, { path: ["..", "outside"], inode: 1 }]], inodes: [], nextInode: 2 };
    expect(() => new NinePServer(openFolder(site().share), true, state)).toThrow("EINVAL");
  });
});

test("a pipe is not opened, and set-user-ID is not stored", () => {
  const { share } = site();
  execFileSync("mkfifo", [join(share, "pipe")]);
  const { walk, open, setattr } = connect(openFolder(share), true);
  walk(1, "pipe");
  walk(2, "folder", "file");
  setattr(2, 0x1, 0o6751);
  expect([open(1), fs.statSync(join(share, "folder/file")).mode & 0o7777]).toEqual(["EPERM", 0o751]);
});

test("a guest that opens very many files holds few of the host's, and reads them all", () => {
  const { server, walk, open, read } = connect(openFolder(site().share), false);
  const countOpen = () => fs.readdirSync("/dev/fd").length;
  const before = countOpen();
  for (let fid = 1; fid <= 1000; fid++) {
    walk(fid, "folder", "file");
    open(fid);
  }
  expect([countOpen() - before, read(1)]).toEqual([128, "shared"]);
  server.close();
  expect(countOpen()).toBe(before);
});

test("a share that cannot be made is named", async () => {
  const share = (...shares) => createMachine({ shares });
  await expectError(share(join(newFolder(), "none")), "io", /no such file or folder/);
  await expectError(share(join(site().outside, "file")), "io", /not a folder/);
  await expectError(share({ files: { "../a": "" } }), "bad-option", /"..\/a" cannot be a file of a share/);
  await expectError(share({ files: {}, name: "a b" }), "bad-option", /cannot be named/);
  await expectError(share({ writable: true }), "bad-option", /either a folder or files/);
});

/** Mostly well-formed messages about a few fids and names, so that they build on each other. */
function randomMessage(random: Random, outside: string) {
  const fid = () => u32(random.below(6));
  const names = ["folder", "file", "out", "link", "dangling", "a", "b", "..", "outside", "../outside/file", outside];
  const name = () => string(random.pick(names));
  const word = () => u32(random.pick([0, 1, 2, 0x8, 0x20, 0x129, 0x200, 0x202, 0o755, random.word()]));
  const mode = () => u32(0o700 | random.below(0o10000));
  const extent = () => u64(random.oneIn(20) ? 2 ** 53 + random.word() : random.below(40));
  const steps = random.below(4);
  const fields = {
    walk: () => [fid(), fid(), u16(steps), ...Array.from({ length: steps }, name)],
    lopen: () => [fid(), word()],
    lcreate: () => [fid(), name(), word(), mode()],
    mkdir: () => [fid(), name(), mode()],
    symlink: () => [fid(), name(), name()],
    link: () => [fid(), fid(), name()],
    renameat: () => [fid(), name(), fid(), name()],
    unlinkat: () => [fid(), name(), word()],
    setattr: () => [fid(), word(), mode(), u64(0), extent(), ...Array.from({ length: 4 }, extent)],
    read: () => [fid(), extent(), word()],
    readdir: () => [fid(), extent(), word()],
    write: () => [fid(), extent(), u32(3), Buffer.from("new")],
    version: () => (random.oneIn(20) ? [word(), string("9P2000.L")] : []),
  };
  const message = random.oneIn(4) ? random.pick(["walk", "clunk"]) : random.pick(Object.keys(MESSAGE));
  const bytes = frame(message, fields[message]?.() ?? [fid()]);
  if (random.oneIn(20)) bytes[random.below(Math.min(bytes.length, 14))] = random.word();
  return random.oneIn(30) ? bytes.subarray(0, random.below(bytes.length)) : bytes;
}

test.each(["writable", "read-only", "in memory"])(
  "random messages to a share that is %s are all answered, and touch nothing else",
  (kind) => {
    for (const seed of SEEDS) {
      const random = new Random(seed, kind);
      const succeeded = new Set();
      for (let round = 0; round < 10; round++) {
        const { share, outside, outsideState, wholeState } = site();
        const guarded = kind === "writable" ? outsideState : wholeState;
        const before = guarded();
        const folder = kind === "in memory" ? MemoryFolder.of({ "folder/file": "shared" }) : openFolder(share);
        const server = new NinePServer(folder, kind !== "read-only");
        for (let step = 0; step < 2000; step++) {
          const room = random.oneIn(30) ? random.between(11, 40) : 8192;
          const reply = Buffer.from(server.answer(randomMessage(random, outside), room));
          if (reply.length > room || reply.includes("#####")) throw new Error(`seed ${seed}: ${reply}`);
          succeeded.add(reply[4]);
        }
        server.close();
        expect(guarded()).toEqual(before);
      }
      expect(succeeded.size).toBeGreaterThan(kind === "read-only" ? 12 : 19);
    }
  },
  TIMEOUT_MS,
);

test("a file that is open for appending keeps what the host has added since", () => {
  const { share } = site();
  const { call, walk, open } = connect(openFolder(share), true);
  walk(1, "folder", "file");
  open(1, READ_WRITE | 0o2000);
  fs.appendFileSync(join(share, "folder/file"), " host");
  call("write", u32(1), u64("shared".length), u32(6), Buffer.from(" guest"));
  expect(fs.readFileSync(join(share, "folder/file"), "utf8")).toBe("shared host guest");
});

test("too little room for a name is not the end of the folder", () => {
  const { call, walk, open } = connect(openFolder(site().share), false);
  walk(1);
  open(1);
  expect(call("readdir", u32(1), u64(0), u32(8))).toBe("EINVAL");
});
