import { expect, test } from "bun:test";
import { frame } from "../../bindings/debug/gdb/packets.ts";
import { GdbStub } from "../../bindings/debug/gdb/stub.ts";
import { createMachine } from "../../hosts/node/index.ts";
import { Random } from "../oracle/random.ts";
import { FUZZ } from "../support/fuzz.ts";
import { DEBUGGEE } from "./support.ts";

async function connect() {
  const machine = await createMachine({ firmware: DEBUGGEE, memory: "4M", cpus: 2 });
  const sent = [];
  const stub = new GdbStub(machine, { send: (text) => sent.push(text), onLeave: () => {} });
  const say = async (text) => {
    await stub.receive(text);
    return sent.splice(0).join("");
  };
  return { machine, stub, say };
}

test("a packet is acknowledged however it is cut up, and a damaged or endless one is not", async () => {
  const { say } = await connect();
  expect((await say("+$q")) + (await say("C#b")) + (await say("4"))).toBe("+$QC1#c5");
  expect(await say("-")).toBe("$QC1#c5");
  expect(await say("$qC#00")).toBe("-");
  expect(await say(`$${"m".repeat(20_000)}`)).toBe("-");
  expect(await say(frame("vNothing"))).toBe("+$#00");
});

test("Ctrl-C stops a machine that would run for ever", async () => {
  const { stub, say, machine } = await connect();
  await say(frame("M80200000,4:00000014")); // b .
  await say(frame("P20=0000208000000000"));
  const running = say(frame("c"));
  while (machine.nowNs === 0) await Bun.sleep(1);
  await stub.receive("\x03");
  expect(await running).toBe(`+${frame("T02thread:1;")}`);
});

test("Ctrl-C is not lost when it arrives with the packet that resumes, and acts once", async () => {
  const { say } = await connect();
  await say(frame("M80200000,4:00000014")); // b .
  expect(await say(`${frame("c80200000")}\x03`)).toBe(`+${frame("T02thread:1;")}`);
  expect(await say(frame("s"))).toBe(`+${frame("T05thread:1;")}`);
});

test("G writes what g reads, a step may name its address, and a write's length counts", async () => {
  const { say } = await connect();
  const values = `${"2a".repeat(8)}${(await say(frame("g"))).slice(18, -3)}`;
  expect(await say(frame(`G${values}`))).toBe(`+${frame("OK")}`);
  expect(await say(frame("g"))).toBe(`+${frame(values)}`);
  expect(await say(frame("G00"))).toBe(`+${frame("E01")}`);
  expect(await say(frame("M80200000,2:1f2003d5"))).toBe(`+${frame("E01")}`);
  await say(frame("M80200000,4:1f2003d5")); // nop
  await say(frame("s80200000"));
  expect(await say(frame("p20"))).toBe(`+${frame("0400208000000000")}`);
  expect(await say(frame("k"))).toBe("+");
});

test("a stop names a thread that was resumed, and ? repeats it", async () => {
  const { say } = await connect();
  expect(await say(`${frame("vCont;c:2")}\x03`)).toBe(`+${frame("T02thread:2;")}`);
  await say(frame("Hg1"));
  expect(await say(frame("?"))).toBe(`+${frame("T02thread:2;")}`);
});

test.each([
  ["s:1;c", "T05thread:1;"],
  ["s", "T05thread:1;"],
  ["S05:0", "T05thread:1;"],
  ["c;s:1", "W00"],
])("in vCont;%s a thread gets the leftmost action that matches it", async (actions, reply) => {
  const { say } = await connect();
  expect(await say(frame(`vCont;${actions}`))).toBe(`+${frame(reply)}`);
});

test("a name counts only in full, and a malformed request runs nothing", async () => {
  const { say, machine } = await connect();
  for (const name of ["qSupportedX", "qAttachedX", "vKillX", "Dx"]) expect(await say(frame(name))).toBe("+$#00");
  for (const body of ["vCont", "vCont;", "vCont;t", "vCont;c:3", "qRcmd,x"]) {
    expect(await say(frame(body))).toBe(`+${frame("E01")}`);
  }
  expect(machine.nowNs).toBe(0);
});

test("random packets get an answer and harm nothing", async () => {
  const { say, stub } = await connect();
  const random = new Random(1);
  const starts =
    "m M p P Z0, Z2, z0, Z4, Hg Hc T g qRcmd, qThreadExtraInfo, qXfer:features:read:target.xml: vFile:".split(" ");
  const pieces = [
    "0",
    "1",
    "5",
    "20",
    "21",
    "80000000",
    "70006000",
    "f".repeat(16),
    "f".repeat(40),
    "-1",
    ...",,,:=;}x\xff",
  ];
  for (let run = 3000 * FUZZ; run > 0; run--) {
    const body = random.pick(starts) + Array.from({ length: random.below(7) }, () => random.pick(pieces)).join("");
    expect(await say(frame(body))).toMatch(/^\+\$.*#[\da-f]{2}$/s);
  }
  await stub.close();
});
