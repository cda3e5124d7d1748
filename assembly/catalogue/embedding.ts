import { Custom } from "../devices/custom/custom";
import { VirtioRequests } from "../devices/virtio/requests";
import { VirtioStreams } from "../devices/virtio/streams";
import { Device } from "../machine/device";
import { Model } from "./model";

export const EMBEDDING: Model[] = [
  new Model("custom", (): Device => new Custom()),
  new Model("virtio-streams", (): Device => new VirtioStreams()),
  new Model("virtio-requests", (): Device => new VirtioRequests()),
];
