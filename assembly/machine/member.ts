import { Device } from "./device";
import { StateVisitor } from "./state";

/** A named part of a device that the host can find, list and save: a port, a timer, an input, a rule. */
export abstract class Member {
  /** Set by `Device.add`. */
  device: Device = changetype<Device>(0);
  name: string = "";
  /** Its place in an array of members that share a name. */
  index: u32 = 0;
  /** Whether its changes go to the event stream. */
  traced: bool = false;

  /** What the host calls this kind of member. */
  abstract kind(): string;

  /** Joins this port to another device's. False if the two don't fit that way round. */
  connect(_peer: Member, _argument: u32): bool {
    return false;
  }

  /** Its device is being reset. */
  onDeviceReset(): void {}

  /** A snapshot has overwritten its state. */
  onRestore(): void {}

  visitFields(_visitor: StateVisitor): void {}
}
