// Faults of Linux 6.12's msm driver that the boards' own trees steer clear of.
import { expect, test } from "bun:test";
import { bootWithGpu } from "./support.ts";

async function bootWithOverlay(board: string, source: string) {
  const overlay = new TextEncoder().encode(`/dts-v1/; /plugin/; ${source}`);
  return (await bootWithGpu(board, { overlays: [overlay] }))();
}

test("a failed GMU start is an oops where the tree has no gx domain", async () => {
  const tree = `&gmu { power-domains = <&pd_gpu>; power-domain-names = "cx"; };`;
  const { machine, run, log } = await bootWithOverlay("lab-a6xx", tree);
  machine.faults.arm("hfi-no-reply");
  await run("submit write 1");
  expect(await log()).toMatch(/NULL pointer dereference[\s\S]*a6xx_gmu_resume/);
});

test("the A5xx crash dump goes to a truncated address where the kernel's buffers are in the upper half", async () => {
  const tree = `&adreno_smmu { compatible = "qcom,sdm630-smmu-v2", "qcom,adreno-smmu", "qcom,smmu-v2"; };`;
  const { sh, log, broken, tolerate } = await bootWithOverlay("lab-a5xx", tree);
  tolerate("dma-unmapped");
  await sh("submit wait 1");
  expect(await log()).toMatch(/gpu fault: .* iova=00000000000\w+ dir=WRITE type=TRANSLATION/);
  expect(broken()).toEqual(["dma-unmapped"]);
});
