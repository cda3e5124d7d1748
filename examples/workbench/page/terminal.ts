// The console's card. xterm.js is loaded only once there is a kernel to talk to.
import type { MachineInfo } from "../protocol.ts";
import { bench, on } from "./bench.ts";
import { byId, h } from "./dom.ts";
import type { SerialTerminal } from "./serial-terminal.ts";

const BOTH = ["lab", "debian"];
const SUGGESTIONS = [
  { label: "Colour bars", guests: BOTH, command: "modetest -M tegra -s HDMI-A-1:1280x720" },
  { label: "A job for VIC", guests: BOTH, command: "tegra-vic-blit" },
  { label: "Interrupts", guests: BOTH, command: "grep -v ' 0 *0 *0 *0 ' /proc/interrupts" },
  { label: "Temperatures", guests: ["lab"], command: "cat /sys/class/thermal/thermal_zone*/temp" },
  {
    label: "Talk on CAN",
    guests: ["lab"],
    command: "ip link set can0 up type can bitrate 500000; cansend can0 123#C0FFEE; candump -n 1 can0",
  },
];

let terminal: Promise<SerialTerminal> | undefined;

function suggest({ label, command }: (typeof SUGGESTIONS)[number]): HTMLElement {
  const onclick = async (): Promise<void> => {
    // The first return ends a suggestion that is still waiting for a key.
    await bench.type(`\r${command}\r`);
    (await terminal)?.focus();
  };
  return h("button", { type: "button", title: command, onclick }, label);
}

function showMachine({ isDemo, guest = "", consoleText }: MachineInfo): void {
  const buttons = SUGGESTIONS.filter(({ guests }) => guests.includes(guest)).map(suggest);
  byId("suggestions").replaceChildren(h("span", "note", "Try"), ...buttons);
  byId("suggestions").hidden = buttons.length === 0;
  byId("welcome").hidden = !isDemo;
  for (const id of ["terminal", "terminal-help"]) byId(id).hidden = isDemo;
  if (isDemo) return;
  terminal ??= import("./serial-terminal.ts").then(
    ({ SerialTerminal }) => new SerialTerminal(byId("terminal"), bench.type),
  );
  void terminal.then((loaded) => loaded.restart(consoleText));
}

export function connectTerminal(): void {
  on("machine", showMachine);
  on("console", (batch) => terminal?.then((loaded) => loaded.write(batch)));
}
