import { expect, test } from "bun:test";
import { statSync } from "node:fs";
import { createMachine } from "../../hosts/node/index.ts";
import { debianRoot, PASSWORD } from "./support/debian-root.ts";

const TEN_MINUTES_MS = 600_000;

test(
  "a Debian root on a disk boots to a login with systemd, and its image stays as it was",
  async () => {
    const image = await debianRoot();
    const before = statSync(image).mtimeMs;
    const shares = [{ files: { note: "from the host" } }];
    using machine = await createMachine({
      guest: "debian",
      disks: [image],
      shares,
      append: "root=/dev/vda",
      strict: true,
    });
    const answer = async (prompt: string, line: string) => {
      await machine.console.waitFor(prompt, { within: "120s" });
      machine.console.write(`${line}\n`);
    };
    await answer("jetson login: ", "root");
    await answer("Password: ", PASSWORD);
    await answer("# ", "echo $BASH on $(cat /proc/1/comm) >/root/proof; echo $((6 * 7))done");
    await machine.console.waitFor("42done", { within: "10s" });

    const { stdout } = await machine.exec(
      "cat /root/proof /mnt/share/note; echo; systemctl is-active multi-user.target",
    );
    expect(stdout).toBe("/bin/bash on systemd\nfrom the host\nactive\n");
    machine.console.write("poweroff\n");
    expect((await machine.run({ within: "200s" })).reason).toBe("poweroff");
    expect(statSync(image).mtimeMs).toBe(before);
  },
  TEN_MINUTES_MS,
);
