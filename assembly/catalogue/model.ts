import { Device } from "../machine/device";

/** A row of the catalogue. Snapshots hold the name, so it is stable. */
export class Model {
  constructor(
    readonly name: string,
    readonly create: () => Device,
  ) {}
}
