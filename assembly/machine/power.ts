import { Device } from "./device";
import { EventKind, events } from "./events";
import { scheduler } from "./scheduler";

export const enum PowerRequest {
  None,
  Off,
  Reset,
}

/** The machine stands still from a request until the host resets it, since only the host can load it again. */
export class Power {
  @retained request: PowerRequest = PowerRequest.None;

  ask(request: PowerRequest, by: Device, cause: string): void {
    if (this.request != PowerRequest.None) return;
    this.request = request;
    const payload = events.append(EventKind.Power, by.id, 8);
    store<u32>(payload, request);
    store<usize>(payload, changetype<usize>(cause), 4);
    scheduler.yieldToHost();
  }
}

export const power = new Power();
