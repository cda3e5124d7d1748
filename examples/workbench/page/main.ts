import { bench, on } from "./bench.ts";
import { startDisplay } from "./display.ts";
import { acceptFiles } from "./files.ts";
import { hideNotice, showNotice } from "./notice.ts";
import { listScenarios } from "./scenarios.ts";
import { listSystems } from "./systems.ts";
import { refreshPanel, showPanel } from "./tabs.ts";
import { connectTerminal } from "./terminal.ts";
import { connectToolbar, showStatus } from "./toolbar.ts";

const BUSY_REFRESH_MS = 125;
const IDLE_REFRESH_MS = 1000;
/** Panels stay lively for this long after a key or a click. */
const ATTENTION_MS = 3000;
/** Instructions for each nanosecond, of which a busy guest runs one. */
const BUSY_LOAD = 0.01;

let isDemo = true;
let attendedAtMs = 0;
let wake = (): void => {};

function attend(): void {
  attendedAtMs = performance.now();
  wake();
}

const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

/** Keeps what is in sight up to date: often while anything happens, seldom while idle, and never while hidden. */
async function keepFresh(): Promise<never> {
  for (let before = await bench.status(); ; ) {
    const status = await bench.status();
    showStatus(status);
    await refreshPanel(status);
    const load = (status.instructions - before.instructions) / (status.nowNs - before.nowNs);
    const busy = status.state === "running" && (isDemo || !(load < BUSY_LOAD));
    before = status;
    await sleep(BUSY_REFRESH_MS);
    if (!document.hidden && (busy || performance.now() - attendedAtMs < ATTENTION_MS)) continue;
    await new Promise<void>((resolve) => {
      wake = resolve;
      if (!document.hidden) setTimeout(resolve, IDLE_REFRESH_MS);
    });
  }
}

// Whatever an action throws is its message to the user.
addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  showNotice(event.reason?.message ?? String(event.reason), "error");
});
for (const event of ["click", "keydown", "input"]) addEventListener(event, attend);
document.addEventListener("visibilitychange", () => {
  void bench.setHidden(document.hidden);
  attend();
});
on("notice", showNotice);
on("machine", (machine) => {
  // The demo is started anew after a reset, whose cause should stay in sight.
  if (!(isDemo && machine.isDemo)) hideNotice();
  isDemo = machine.isDemo;
  attend();
});

connectToolbar();
connectTerminal();
acceptFiles();
listScenarios();
void listSystems();
void bench.setHidden(document.hidden);
void bench.startDemo().then(() => Promise.all([startDisplay(), showPanel("chip"), keepFresh()]));
