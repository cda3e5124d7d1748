import { bench, on } from "./bench.ts";
import { byId, h } from "./dom.ts";
import { startDemo } from "./files.ts";
import { hideNotice } from "./notice.ts";
import { showPanel } from "./tabs.ts";

interface Scenario {
  title: string;
  explanation: string;
  run(): Promise<unknown>;
}

let isDemo = true;

const SCENARIOS: Scenario[] = [
  {
    title: "Overheat the chip",
    explanation:
      "The die warms past 100 °C, and the fan speeds up in vain. Linux shuts down in time; with no kernel, the thermal trip resets the chip.",
    run: () => showPanel("world", {}).then(() => bench.runScenario("overheat")),
  },
  {
    title: "Hang a channel",
    explanation:
      "A host1x channel stops in the middle of a job, so its syncpoint never moves. The driver times out, tears it down and carries on.",
    run: () => showPanel("host1x", { spanNs: 2e9 }).then(() => bench.runScenario("hangChannel")),
  },
  {
    title: "Provoke an SMMU fault",
    explanation:
      "An engine reaches for a page that the SMMU refuses. The access is dropped, and a finding names the engine and the address.",
    run: () => showPanel("findings", {}).then(() => bench.runScenario("provokeSmmuFault")),
  },
  {
    title: "Starve the GMU",
    explanation:
      "A driver sends commands to the Adreno GPU's power controller and never reads the replies, until its watchdog bites. This one switches to the demo.",
    async run() {
      if (!isDemo) await startDemo();
      await showPanel("findings", {});
      await bench.runScenario("starveGmu");
    },
  },
];

function listItem({ title, explanation, run }: Scenario): HTMLElement {
  const button = h("button", { type: "button" }, h("strong", {}, title), h("span", {}, explanation));
  button.onclick = async () => {
    if (button.ariaBusy === "true") return;
    hideNotice();
    button.ariaBusy = "true";
    await run().finally(() => {
      button.ariaBusy = "false";
    });
  };
  return h("li", {}, button);
}

export function listScenarios(): void {
  on("machine", (machine) => {
    isDemo = machine.isDemo;
  });
  byId("scenarios").append(...SCENARIOS.map(listItem));
}
