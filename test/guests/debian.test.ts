import { expect, test } from "bun:test";
import { findDebianRepositories } from "../../hosts/node/guests/debian/apt.ts";
import { compareVersions, parsePackages } from "../../hosts/node/guests/debian/control.ts";
import { PackageContents, unpackDeb } from "../../hosts/node/guests/debian/deb.ts";
import { buildDeb } from "./mock-mirror.ts";

test("versions are ordered as dpkg orders them", () => {
  const versions = [
    "1",
    "1.0",
    "1.00",
    "1.0-1",
    "1.0~rc1-1",
    "1.0-1~deb12u1",
    "1.0-1+b1",
    "1.0a",
    "1.0+",
    "1.10",
    "1.9",
  ];
  versions.push("1:0.1", "1.0-1-2", "1.0~~");
  for (const [index, a] of versions.entries()) {
    for (const b of versions.slice(index + 1)) {
      const relation = ["lt", "eq", "gt"][Math.sign(compareVersions(a, b)) + 1];
      const { success } = Bun.spawnSync(["dpkg", "--compare-versions", a, relation, b]);
      expect(success, `${a} ${relation} ${b}`).toBe(true);
    }
  }
});

test.each(["\n", "\r\n"])("an index is read with folded fields and the line end %j", (end) => {
  const sha256 = "ab".repeat(32);
  const lines = ["Package: tool", "Version: 1:2-3", "Depends: libc6 (>= 2),", " perl:any | other", "Size: 7"];
  lines.push("Filename: pool/tool.deb", `SHA256: ${sha256}`, "", "Package: ../out", "Version: 1", `SHA256: ${sha256}`);
  expect(parsePackages(lines.join(end), "here/")).toEqual([
    {
      name: "tool",
      version: "1:2-3",
      repository: "here/",
      file: "pool/tool.deb",
      bytes: 7,
      sha256,
      depends: ["libc6", "perl"],
    },
  ]);
});

test("other vendors' apt sources are passed over", () => {
  const target = (url, suite) => `Repo-URI: ${url}\nRelease: ${suite}\nComponent: main\n`;
  const others = [target("http://browser.invalid/deb/", "stable"), target("http://other.invalid/ubuntu/", "noble")];
  expect(findDebianRepositories(others.join("\n"))).toEqual({});
  const listing = [
    ...others,
    target("http://vendor.invalid/apt/", "bookworm"),
    target("http://security.invalid/", "trixie-security"),
    target("http://near.invalid/debian/", "stable"),
  ];
  expect(findDebianRepositories(listing.join("\n"))).toEqual({
    archive: "http://near.invalid/debian/",
    security: "http://security.invalid/",
  });
});

test.each(["xz", "gzip", "zstd", "none"])("a package packed with %s gives its files and links", async (compression) => {
  const long = `/usr/${"deep/".repeat(30)}file`;
  const files = { [long]: "text", "/bin/link": { link: `..${long}` }, "/loop": { link: "loop" } };
  const contents = new PackageContents(await unpackDeb(buildDeb({ name: "tool", files }, compression), "tool"), "tool");
  expect(contents.paths()).toEqual([long, "/bin/link"]);
  expect(Buffer.from(contents.file("/bin/link").data).toString()).toBe("text");
});

test("a cut or foreign package is refused", async () => {
  const deb = buildDeb({ name: "tool", files: { "/file": "x".repeat(2000) } }, "none");
  await expect(unpackDeb(deb.subarray(0, -9), "tool.deb")).rejects.toThrow("tool.deb is not a Debian package");
  await expect(unpackDeb(Buffer.from("<html>"), "tool.deb")).rejects.toThrow("tool.deb is not a Debian package");
  const tar = await unpackDeb(deb, "tool.deb");
  expect(() => new PackageContents(tar.subarray(0, 1500), "tool.tar")).toThrow("tool.tar is damaged");
});
