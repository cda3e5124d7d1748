import { byId } from "./dom.ts";

/** An error stays until it is dismissed. */
const INFORMATION_MS = 15_000;

const box = byId("notice");
const [text, button] = box.children as unknown as HTMLElement[];
let timer: ReturnType<typeof setTimeout> | undefined;

export function showNotice(message: string, kind: "information" | "error" = "information"): void {
  box.hidden = false;
  box.className = kind;
  text.textContent = message;
  clearTimeout(timer);
  if (kind === "information") timer = setTimeout(hideNotice, INFORMATION_MS);
}

export function hideNotice(): void {
  box.hidden = true;
}

button.onclick = hideNotice;
