import type { Status } from "../worker/bench.ts";
import { bench, on } from "./bench.ts";
import { showScreens } from "./display.ts";
import { byId, h, setAttribute, setText } from "./dom.ts";
import { bootChosenSystem, startDemo } from "./files.ts";
import { moment } from "./format.ts";
import { hideNotice } from "./notice.ts";

const STATES: Record<Status["state"], string> = {
  running: "Running",
  paused: "Paused",
  poweroff: "Powered off",
  panic: "Panicked",
  finding: "Stopped",
};
/** Long enough for any browser to have begun the download. */
const DOWNLOAD_LIFE_MS = 60_000;

const [pause, step, save] = ["pause", "step", "save"].map((id) => byId<HTMLButtonElement>(id));
let paused = false;

function showPaused(isPaused: boolean): void {
  paused = isPaused;
  setText(pause, paused ? "Resume" : "Pause");
}

async function saveSnapshot(): Promise<void> {
  setText(save, "Saving…");
  const bytes = await bench.save().finally(() => setText(save, "Save"));
  const href = URL.createObjectURL(new Blob([bytes as Uint8Array<ArrayBuffer>]));
  h("a", { href, download: "tegrasim.snapshot" }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_LIFE_MS);
}

function switchTheme(): void {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
}

export function connectToolbar(): void {
  const actions: Record<string, () => unknown> = {
    demo: startDemo,
    boot: bootChosenSystem,
    "boot-here": bootChosenSystem,
    pause: () => {
      showPaused(!paused);
      return bench.setPaused(paused);
    },
    step: () => bench.step(byId<HTMLSelectElement>("step-span").value),
    reset: () => bench.reset().then(hideNotice),
    save: saveSnapshot,
    theme: switchTheme,
  };
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;

  const progress = byId("progress");
  const [label, bar] = progress.children;
  on("machine", ({ title }) => setText(byId("title"), title));
  on("progress", (now) => {
    progress.hidden = !now;
    setText(label, now?.step ?? "");
    if (now?.done === undefined) bar.removeAttribute("value");
    else setAttribute(bar, "value", now.done.toFixed(2));
  });
}

export function showStatus({ state, nowNs, instructions, screens }: Status): void {
  setText(byId("state"), STATES[state]);
  setAttribute(byId("state"), "class", state);
  setText(byId("time"), moment(nowNs, state === "running" ? 1 : 9));
  setText(byId("instructions"), instructions.toLocaleString("en"));
  showPaused(state === "paused");
  for (const button of [pause, step]) button.disabled = state !== "running" && state !== "paused";
  showScreens(screens);
}
