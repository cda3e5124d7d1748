import { describeInstructions } from "./instructions/suite.ts";
import { describeSystem } from "./system/suite.ts";

// The first pass decodes the case and fills the TLB, so that compiled code runs all of the later ones.
describeInstructions("compiled, random instructions do what they do on qemu-aarch64", { jit: "eager" }, 3);
describeSystem("compiled, bare-metal programs do what they do on qemu-system-aarch64", { jit: "eager" });
