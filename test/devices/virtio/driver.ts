import { QueueLink } from "../../../bindings/virtio/link.ts";
import { RAM, rig } from "../../support/hardware.ts";

export const SIZE = 8;
export const NEXT = 1;
export const WRITE = 2;
export const BUFFERS = RAM + 0x1_0000;
export const RUNNING = 0xf;

/** A virtio device with two queues set up, and the two ends of it. */
export function virtio(model: string) {
  const device = rig(model, { deviceId: 9, features: 0b101, queues: 2, queueSize: SIZE, configWords: [0x4433_2211] });
  const { hardware, write } = device;
  const area = (queue: number, index: number) => RAM + queue * 0x4000 + index * 0x1000;
  const start = (status = RUNNING, features = 0) => {
    write("Status", 0);
    hardware.ram(RAM, BUFFERS - RAM).fill(0);
    write("DriverFeatures", features);
    write("DriverFeaturesSel", 1);
    write("DriverFeatures", 1);
    for (const queue of [0, 1]) {
      write("QueueSel", queue);
      write("QueueNum", SIZE);
      for (const index of [0, 1, 2]) write("QueueArea", area(queue, index), 2 * index);
      write("QueueReady", 1);
    }
    write("Status", status);
  };
  start();

  /** Offers descriptors, each [address, length, flags, next], from the start of the table. */
  const offer = (queue: number, descriptors: number[][], step = 1) => {
    descriptors.forEach(([address, length, flags = 0, next = 0], index) => {
      hardware.write(area(queue, 0) + 16 * index, 8, BigInt(address));
      hardware.write32(area(queue, 0) + 16 * index + 8, length);
      hardware.write32(area(queue, 0) + 16 * index + 12, flags | (next << 16));
    });
    hardware.write(area(queue, 1) + 2, 2, hardware.read(area(queue, 1) + 2, 2) + BigInt(step));
    write("QueueNotify", queue);
  };
  const used = (queue: number) => ({
    count: Number(hardware.read(area(queue, 2) + 2, 2)),
    firstLength: hardware.read32(area(queue, 2) + 8),
  });
  const link = new QueueLink(device.block);
  const chains = () => hardware.takeEvents().flatMap((event) => (event.type === "data" && link.hear(event)) || []);
  return { ...device, area, start, offer, used, link, chains };
}
