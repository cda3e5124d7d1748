import { expect, test } from "bun:test";

/** What holds on every board with an Adreno. */
export function testJobs(fresh, model: string) {
  test("a job writes memory; again after autosuspend; again after a hang", async () => {
    const { sh, log, autosuspend, expectClean, gauge } = await fresh();
    expect(await sh("submit write 11")).toBe(`${model} wrote 11`);
    expect(await autosuspend()).toBe("suspended");
    expect(gauge("secure-mode")).toBe(1);
    expect(await sh("submit write 22")).toBe(`${model} wrote 22`);
    expect(await sh("submit wait 33")).toBe(`${model} wrote 0`);
    expect(await log()).toMatch(/hangcheck detected gpu lockup[\s\S]*offending task: submit \(submit wait 33\)/);
    expect(await sh("submit write 44")).toBe(`${model} wrote 44`);
    // The crash dump has the ring's registers, which came through the driver's own reads or the crash dumper.
    expect(await sh("grep -a -c 'offset: 0x0*2000,' /sys/class/devcoredump/*/data")).toBe("1");
    await expectClean();
  });

  test("jobs at every priority all run once", async () => {
    const { sh, expectClean } = await fresh();
    expect(await sh("submit rings 3")).toBe(`${model} wrote 48`);
    await expectClean();
  });
}

/** What holds for each generation. */
export function testMistakes(fresh, model: string) {
  test("a copy taken at any moment of a start and a recovery ends as the original does", async () => {
    const { machine } = await fresh();
    const state = (each) => {
      const blocks = each.engine.hardware.blocks.filter(({ name }) => /adreno|gmu|scm/.test(name));
      return [
        each.nowNs,
        each.console.text,
        ...blocks.map((block) => block.state().map(({ bytes }) => Bun.hash(bytes))),
      ];
    };
    machine.console.write("submit parity 1; submit rings 1; echo $((6 * 7))done\n");
    using unbroken = await machine.clone();
    await unbroken.runFor("100ms");
    expect(unbroken.console.text).toContain("42done");
    while (machine.gauges.get("packets") === 0) await machine.runFor("50us");
    let copy = await machine.clone();
    for (const span of ["2us", "100us", "300us", "1ms", "2ms"]) {
      using previous = copy;
      await previous.runFor(span);
      copy = await previous.clone();
    }
    using last = copy;
    await last.runFor(unbroken.nowNs - last.nowNs);
    expect(state(last)).toEqual(state(unbroken));
  });

  test.each([
    ["parity", /CP \| opcode error \| possible opcode=0x70BD8003[\s\S]*recover/, "gpu-bad-packet", 0],
    ["protected", /protected mode error \| WRITE \| addr=0x00000800[\s\S]*recover/, "gpu-protected-register", 0],
    ["unmapped", /\*\*\* gpu fault: .* dir=WRITE type=TRANSLATION/, "dma-unmapped", 5],
  ])("the driver reports a job's mistake (%s), and the next job runs", async (mistake, message, rule, written) => {
    const { sh, log, broken, tolerate } = await fresh();
    tolerate(rule);
    expect(await sh(`submit ${mistake} 5; submit write 6`)).toBe(`${model} wrote ${written}\n${model} wrote 6`);
    expect(await log()).toMatch(message);
    expect(broken()).toEqual([rule]);
  });

  test.each([
    ["hang", /gpu fault ring[\s\S]*hangcheck recover/],
    ["bit-flip", /opcode error[\s\S]*hangcheck recover/],
  ])("under the fault %s the job is lost, and the driver recovers", async (fault, message) => {
    const { machine, sh, log, tolerate } = await fresh();
    if (fault === "bit-flip") tolerate("gpu-bad-packet");
    machine.faults.arm(`adreno:${fault}`);
    expect(await sh("submit write 5; submit write 6")).toBe(`${model} wrote 0\n${model} wrote 6`);
    expect(await log()).toMatch(message);
  });
}
