import type { Command } from "commander";
import { Demo } from "../../../bindings/demo/index.ts";
import { formatFinding } from "../../../bindings/index.ts";
import { formatMoment } from "../../../bindings/machine/duration.ts";
import { writeAtomically } from "../../node/files.ts";
import { createMachine } from "../../node/index.ts";

const print = (text: string): void => void process.stdout.write(`${text}\n`);

async function runDemo({ screenshot }: { screenshot: string }): Promise<void> {
  const machine = await createMachine();
  try {
    const demo = await Demo.start(machine);
    await writeAtomically(screenshot, await machine.display.screenshot());
    const [{ width, height, refreshHz }] = machine.display.screens.filter(({ lit }) => lit);
    print(`A Tegra X1 with no kernel ran for ${formatMoment(machine.nowNs)}.`);
    print("  gr2d drew the shapes, from command streams that host1x fetched");
    print("  VIC scaled them and blended them over NV12 video");
    print(`  the SMMU translated ${machine.gauges.get("mc:translations")} pages`);
    print(`  a display controller sent the result to HDMI, at ${width}x${height} and ${refreshHz.toFixed(0)} Hz`);
    print(`The picture is in ${screenshot}.`);

    print("\nNow a mistake: gr2d draws into a buffer that has been freed.\n");
    for (const finding of (await demo.provokeFault()).findings) print(formatFinding(finding));
    print('\nLinux drivers get the same reports. Boot Debian\'s kernel with "tegrasim run".');
  } finally {
    machine.dispose();
  }
}

export function addDemoCommand(program: Command): void {
  program
    .command("demo")
    .description("draw a picture with the graphics engines, and report a fault; it downloads nothing")
    .option("--screenshot <file.png>", "where the picture goes", "tegrasim-demo.png")
    .action(runDemo);
}
