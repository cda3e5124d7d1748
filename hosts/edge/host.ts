import { TegrasimError } from "../../bindings/errors.ts";
import type { Host } from "../../bindings/machine/host.ts";

export function edgeHost(module: WebAssembly.Module): Host {
  if (!(module instanceof WebAssembly.Module)) {
    throw new TegrasimError(
      "bad-option",
      `module is not a WebAssembly.Module; import it from "tegrasim/tegrasim.wasm"`,
    );
  }
  return {
    module: async () => module,
    defer: (callback) => void (globalThis.setImmediate ?? setTimeout)(callback),
    async read(path) {
      throw new TegrasimError("unsupported", `${path}: this host has no files; give bytes, a URL or a Response`);
    },
  };
}
