import type { World } from "../../../worker/inspect.ts";
import type { LoggedFrame } from "../../../worker/session.ts";
import { bench } from "../../bench.ts";
import { h, setText } from "../../dom.ts";
import { moment } from "../../format.ts";
import { type Instrument, section } from "./instrument.ts";

const digits = (value: number, count: number): string => value.toString(16).toUpperCase().padStart(count, "0");

function logLine({ timeNs, fromPage, id, data }: LoggedFrame): string {
  return `${moment(timeNs)}  ${fromPage ? "you  " : "board"}  ${digits(id, 3)}#${Array.from(data, (byte) => digits(byte, 2)).join("")}`;
}

export function can({ canLog }: World): Instrument | undefined {
  if (!canLog) return undefined;
  const frame = h("input", {
    className: "mono",
    value: "123#C0FFEE",
    required: true,
    pattern: "[0-9a-fA-F]{1,8}#([0-9a-fA-F]{2}){0,8}",
    title: "An identifier, # and up to eight bytes, all in hexadecimal",
    ariaLabel: "CAN frame",
  });
  const form = h("form", "row", frame, h("button", {}, "Send"));
  const log = h("pre", { id: "can-log" });
  form.onsubmit = (event) => {
    event.preventDefault();
    const [id, bytes] = frame.value.split("#");
    const data = Uint8Array.from(bytes.match(/../g) ?? [], (byte) => Number.parseInt(byte, 16));
    return bench.sendCan({ id: Number.parseInt(id, 16), data });
  };
  return {
    element: section("CAN bus", "can", form, log),
    update: (world) => setText(log, world.canLog?.map(logLine).join("\n") || "No frames yet."),
  };
}
