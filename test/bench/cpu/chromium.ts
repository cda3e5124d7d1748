// bun chromium.ts KERNEL DTB INITRD COMMAND_LINE: boots in a page, with the console on standard output.
import { join } from "node:path";
import { buildPage, launchChromium, serve } from "../../hosts/support/runtimes.ts";

const [kernel, dtb, initrd, commandLine] = process.argv.slice(2);
const built = await buildPage(join(import.meta.dirname, "page"));
using server = serve((path) => Bun.file({ kernel, dtb, initrd }[path] ?? join(built, path || "index.html")));
const browser = await launchChromium();
process.once("SIGTERM", () => browser.close().then(() => process.exit()));
const page = await browser.newPage();
await page.exposeFunction("print", (text) => process.stdout.write(text));
await page.goto(server.url.href);
console.log("@start boot");
await page.evaluate((append) => globalThis.boot(append), commandLine).catch(() => {});
await browser.close();
