// What each kind of virtio device tells its driver. It all follows from the node, so a snapshot's tree rebuilds it.
import type { Config } from "../core/hardware.ts";
import type { TreeNode } from "../devicetree/node.ts";
import { encodeText, viewOf } from "../images/bytes.ts";

/** A node has one of these before "virtio,mmio", which is what a driver matches. */
export const COMPATIBLE = {
  console: "tegrasim,virtio-console",
  share: "tegrasim,virtio-9p",
  disk: "tegrasim,virtio-blk",
} as const;

export const SECTOR_BYTES = 512;
/** The agent's own port, and three for each of eight commands. */
export const CONSOLE_PORTS = 25;

const DEVICE_ID = { block: 2, console: 3, ninep: 9 };
const CONSOLE_MULTIPORT = 1 << 1;
const NINEP_MOUNT_TAG = 1 << 0;
export const BLOCK_FEATURE = { sizeMax: 1 << 1, segmentMax: 1 << 2, flush: 1 << 9 };
/** With these, the largest request stays under the core's limit on a chain. */
const BLOCK_SEGMENTS = 62;
const BLOCK_SEGMENT_BYTES = 64 << 10;
const CONFIG_BYTES = 256;

export function consoleIdentity(): Config {
  return {
    deviceId: DEVICE_ID.console,
    features: CONSOLE_MULTIPORT,
    queues: 2 * (CONSOLE_PORTS + 1),
    // Linux gives a page to each entry of each port's queue.
    queueSize: 16,
    configWords: [0, CONSOLE_PORTS],
  };
}

export function shareIdentity(node: TreeNode): Config {
  const tag = encodeText(node.string("label") ?? "").subarray(0, CONFIG_BYTES - 2);
  const space = new Uint8Array(CONFIG_BYTES);
  viewOf(space).setUint16(0, tag.length, true);
  space.set(tag, 2);
  return { deviceId: DEVICE_ID.ninep, features: NINEP_MOUNT_TAG, configWords: new Uint32Array(space.buffer) };
}

export function diskIdentity(node: TreeNode): Config {
  const [high = 0, low = 0] = node.cells("tegrasim,sectors");
  return {
    deviceId: DEVICE_ID.block,
    features: BLOCK_FEATURE.sizeMax | BLOCK_FEATURE.segmentMax | BLOCK_FEATURE.flush,
    configWords: [low, high, BLOCK_SEGMENT_BYTES, BLOCK_SEGMENTS],
  };
}
