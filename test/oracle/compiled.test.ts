import { describeInstructions } from "./instructions/suite.ts";

// The first pass decodes the case and fills the TLB, so that compiled code runs all of the later ones.
describeInstructions("compiled, random instructions do what they do on qemu-aarch64", { jit: "eager" }, 3);
