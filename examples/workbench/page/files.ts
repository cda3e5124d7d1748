// Starts machines: from the host's guests, and from files that the user drops or opens.
import type { OwnFiles } from "../protocol.ts";
import { bench } from "./bench.ts";
import { byId } from "./dom.ts";
import { chosenSystem } from "./systems.ts";

type Role = keyof OwnFiles | "snapshot";

/** Those that the running machine was built from. A file that is dropped later joins them. */
let own: OwnFiles = {};

function forgetOwnFiles(): void {
  own = {};
}

/** Anything else is taken for a kernel, and the loader says what is wrong with it. */
async function roleOf(file: File): Promise<Role> {
  const start = String.fromCharCode(...new Uint8Array(await file.slice(0, 16).arrayBuffer()));
  if (start.startsWith("tegrasim snap") || /\.snap(shot)?$/i.test(file.name)) return "snapshot";
  if (/\.dt[bs]o$/i.test(file.name)) return "overlay";
  if (/\.dt[bs]$/i.test(file.name)) return "dtb";
  // A FIT image is a device tree too.
  if (start.startsWith("\xd0\x0d\xfe\xed")) return /\.(itb|fit)$/i.test(file.name) ? "kernel" : "dtb";
  return start.startsWith("0707") || /initr|ramdisk|rootfs|cpio/i.test(file.name) ? "initrd" : "kernel";
}

async function open(files: File[]): Promise<void> {
  const given: Partial<Record<Role, File>> = {};
  for (const file of files) {
    const role = await roleOf(file).catch(() => Promise.reject(new Error(`${file.name} cannot be read as a file.`)));
    if (given[role]) throw new Error(`${given[role].name} and ${file.name} both look like the ${role}. Give one.`);
    given[role] = file;
  }
  const { snapshot, ...parts } = given;
  if (snapshot && files.length > 1) throw new Error("A snapshot holds the whole machine. Give it by itself.");
  if (snapshot) return bench.restore(snapshot).then(forgetOwnFiles);

  const [wanted, system] = [{ ...own, ...parts }, await chosenSystem()];
  if (!wanted.kernel && !system) throw new Error("This host has no kernel to go with that. Give your own with it.");
  await bench.boot(system, wanted);
  own = wanted;
}

export async function bootChosenSystem(): Promise<void> {
  const system = await chosenSystem();
  if (!system)
    throw new Error("This host has no guest to boot. Run “tegrasim guest” to build one, or drop in a kernel.");
  await bench.boot(system).then(forgetOwnFiles);
}

export const startDemo = (): Promise<void> => bench.startDemo().then(forgetOwnFiles);

export function acceptFiles(): void {
  const picker = byId<HTMLInputElement>("files");
  const showTarget = (shown: boolean): boolean => document.body.classList.toggle("dropping", shown);
  byId("open").onclick = () => picker.click();
  picker.onchange = () => {
    const files = [...(picker.files ?? [])];
    picker.value = "";
    if (files.length > 0) void open(files);
  };
  addEventListener("dragover", (event) => {
    if (showTarget(event.dataTransfer?.types.includes("Files") ?? false)) event.preventDefault();
  });
  addEventListener("dragleave", () => showTarget(false));
  addEventListener("drop", (event) => {
    const files = [...(event.dataTransfer?.files ?? [])];
    showTarget(false);
    if (files.length === 0) return;
    event.preventDefault();
    void open(files);
  });
}
