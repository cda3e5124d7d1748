import { expect, test } from "bun:test";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ensureGuest } from "../../../hosts/node/guests/index.ts";
import { newFolder, ROOT } from "../../api/support.ts";
import { assembleProgram, POLLS_GATED_UART } from "../../findings/support.ts";
import "../../support/package.ts";

await ensureGuest("lab");

async function shell(script: string, cwd: string) {
  const preamble = `set -e; exec 2>&1; tegrasim() { node "$TEGRASIM" "$@"; }`;
  const env = { ...process.env, TEGRASIM: join(ROOT, "hosts/cli/tegrasim.js") };
  const child = Bun.spawn(["sh", "-c", `${preamble}\n${script}`], { cwd, env, stdin: "ignore" });
  return { output: await child.stdout.text(), status: await child.exited };
}

/** Times, cores and the kernel's own frames change with its build. */
const steady = (text) =>
  text
    .replaceAll("\n    <-", " <-")
    .replace(/(at|core) [\d.]+/g, "$1 N")
    .replace(/(, |by )\w+\+0x.*/g, (chain, start) => start + chain.match(/\w+(?=\+0x\w+ \[dimmer\])/g).at(-1));

test("the guide's commands print what it shows", async () => {
  const page = readFileSync(join(ROOT, "docs/finding-a-bug.md"), "utf8");
  const blocks = (kind) =>
    [...page.matchAll(new RegExp(`^\`\`\`${kind}\\n([^]*?)^\`\`\``, "gm"))].map(([, text]) => text);
  const folder = newFolder();
  cpSync(join(ROOT, "examples/buggy-driver"), folder, { recursive: true });
  const { output, status } = await shell(blocks("sh").join(""), folder);
  for (const shown of blocks("text")) expect(steady(output)).toContain(steady(shown));
  expect(status).toBe(0);
  expect(readFileSync(join(folder, "findings.xml"), "utf8")).toContain('failures="0"');
  expect(JSON.parse(readFileSync(join(folder, "findings.json"), "utf8"))).toMatchObject({ version: 1, status: 0 });
});

test.each([
  ["a timeout", POLLS_GATED_UART, "--timeout 0.5", /core 0: running, IRQs masked, in \w+\+0x.*timed out/s],
  ["a dead stop", "asleep: wfi; b asleep", "", /core 0: waiting for an interrupt, IRQs masked, in asleep.*halted/s],
])("%s prints the hang report, and puts it in the report's file", async (_, source, flags, expected) => {
  const folder = newFolder();
  writeFileSync(join(folder, "program.elf"), readFileSync(assembleProgram(source)));
  const { output, status } = await shell(
    `tegrasim run --board lab --kernel program.elf --report r.json ${flags}`,
    folder,
  );
  expect([status, output]).toEqual([124, expect.stringMatching(expected)]);
  expect(JSON.parse(readFileSync(join(folder, "r.json"), "utf8")).hang.cores).toHaveLength(4);
});

test.each(["--report findings.txt", "--report missing/findings.xml", "--symbols missing.map"])(
  "%s is refused before the run",
  async (flags) => {
    const { output, status } = await shell(`tegrasim run --board lab ${flags}`, newFolder());
    expect([status, output]).toEqual([125, expect.stringContaining(flags.split(/[ /]/)[1])]);
  },
);
