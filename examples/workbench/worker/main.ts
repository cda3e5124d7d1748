import type { Call, Message } from "../protocol.ts";
import { Bench } from "./bench.ts";

const post = (message: Message, transfer: Transferable[] = []): void => postMessage(message, { transfer });
const bench = new Bench((event, data) => post({ event, data }));

/** A picture's pixels are handed over, not copied. */
function buffersOf(value: unknown): Transferable[] {
  const { data } = (value ?? {}) as { data?: unknown };
  return data instanceof Uint8ClampedArray ? [data.buffer] : [];
}

addEventListener("message", async ({ data: { id, method, args } }: MessageEvent<Call>) => {
  try {
    const value = await Reflect.apply(bench[method as keyof Bench], bench, args);
    post({ id, value }, buffersOf(value));
  } catch (error) {
    post({ id, error: (error as Error).message });
  }
});
