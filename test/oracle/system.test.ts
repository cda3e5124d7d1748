import { describeSystem } from "./system/suite.ts";

describeSystem("bare-metal programs do what they do on qemu-system-aarch64");
