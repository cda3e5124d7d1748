import { expect, test } from "bun:test";
import { join } from "node:path";
import { ensureGuest } from "../../hosts/node/guests/index.ts";
import { createMachine } from "../../hosts/node/index.ts";
import { newFolder } from "../api/support.ts";
import "../hosts/support/runtimes.ts";
import { startEdge } from "../hosts/support/edge.js";
import { runLine, startLine } from "./support/command-line.ts";
import { casesIn, untilKept } from "./support/sweep.ts";

const cwd = newFolder();
const { minimalInitrd } = await ensureGuest("lab");
const machine = await createMachine({ board: "lab", guest: true, initrd: minimalInitrd, memory: "64M", cpus: 1 });
await machine.exec("true");
await Bun.write(join(cwd, "lab.snapshot"), await machine.snapshot());
machine.dispose();

const SWEEP = `tegrasim sweep --load lab.snapshot --exec 'head -c 600 /dev/mtd0 >/dev/null && echo $SEED' \
--fault 'spi@70410000:*' --moments 3 --seeds 2`;
const CASES = 12;

test("three workerd processes, one killed half-way, give the results of a local sweep", async () => {
  const start = () => startEdge({ files: { "snapshots/lab": join(cwd, "lab.snapshot") }, token: "secret" });
  const handlers = await Promise.all([start(), start(), start()]);
  try {
    const remote = `${SWEEP} --stored lab ${handlers.map(({ url }) => `--remote ${url}`).join(" ")} --jobs 3`;
    const refused = await runLine(remote, { cwd, env: { TEGRASIM_TOKEN: "" } });
    expect(refused).toMatchObject({ status: 125, stderr: expect.stringContaining("put its token in TEGRASIM_TOKEN") });

    const sweep = startLine(`${remote} --results remote.jsonl`, { cwd, env: { TEGRASIM_TOKEN: "secret" } });
    await untilKept(join(cwd, "remote.jsonl"), CASES / 2, sweep);
    await handlers[0].kill();
    const [there, here] = [await sweep.ended, await runLine(`${SWEEP} --results local.jsonl`, { cwd })];

    expect(there.stderr).toContain("trying again");
    const cases = casesIn(join(cwd, "remote.jsonl"));
    expect(cases.map((record) => record.case)).toEqual([...Array(CASES).keys()]);
    expect(new Set(cases.map(({ outcome }) => outcome))).toEqual(new Set(["passed", "failed", "warning"]));
    expect(cases).toEqual(casesIn(join(cwd, "local.jsonl")));
    expect([there.status, there.stdout]).toEqual([here.status, here.stdout]);
  } finally {
    await Promise.all(handlers.map((handler) => handler.kill()));
  }
}, 300_000);
