import { describeInstructions } from "./instructions/suite.ts";

describeInstructions("random instructions do what they do on qemu-aarch64");
