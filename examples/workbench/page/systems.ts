// The guests that the page's host has to offer.
import type { System } from "../protocol.ts";
import { byId, h, setText } from "./dom.ts";

const chooser = byId<HTMLSelectElement>("board");
let listed: System[] = [];

function describeChoice(): void {
  const system = listed.find(({ board }) => board === chooser.value);
  const bytes = [system?.kernel, system?.initrd].reduce((sum, file) => sum + (file?.bytes ?? 0), 0);
  const size = `${Math.round(bytes / 1e6)} MB to download`;
  const none = "This host has no guest yet. “tegrasim guest” builds one.";
  setText(byId("guest-note"), system ? `Unmodified Linux ${system.release}, ${size}. ${system.summary}.` : none);
}

/** It asks again while there are none, since one may have been built in the meantime. */
export async function listSystems(): Promise<System[]> {
  if (listed.length > 0) return listed;
  const url = new URL("guests/index.json", document.baseURI);
  const index = await fetch(url)
    .then((response): Promise<{ systems?: System[] }> => response.json())
    .catch(() => undefined);
  listed = index?.systems ?? [];
  for (const { kernel, initrd, dtb } of listed) {
    for (const file of [kernel, initrd, dtb]) if (file) file.url = new URL(file.url, url).href;
  }
  chooser.replaceChildren(...listed.map(({ board, summary }) => h("option", { title: summary }, board)));
  chooser.hidden = listed.length === 0;
  chooser.onchange = describeChoice;
  describeChoice();
  return listed;
}

export async function chosenSystem(): Promise<System | undefined> {
  return (await listSystems()).find(({ board }) => board === chooser.value);
}
