import { Device } from "../../machine/device";

/** A block that the chip has and tegrasim does not model. It is gated like any other, and reads as zero. */
export class Unmodelled extends Device {}
