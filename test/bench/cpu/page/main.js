import { createMachine } from "tegrasim";

globalThis.boot = async (append) => {
  const machine = await createMachine({ kernel: "/kernel", dtb: "/dtb", initrd: "/initrd", append, cpus: 1 });
  const decoder = new TextDecoder();
  for await (const bytes of machine.console.readable) globalThis.print(decoder.decode(bytes, { stream: true }));
};
