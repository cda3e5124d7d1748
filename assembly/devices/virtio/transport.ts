import { config } from "../../machine/config";
import { Device } from "../../machine/device";
import { DmaPort } from "../../machine/dma";
import { Register, RegisterMap } from "../../machine/registers";
import { Check, Rule, Severity } from "../../machine/rules";
import { text } from "../../machine/trace";
import { WireOut } from "../../machine/wire";
import { Channel } from "../../machine/world";
import { Chain, MAX_QUEUE_SIZE, Queue } from "./queue";

const CONFIG_WORDS: u32 = 64;

const registers = new RegisterMap("virtio-mmio");
registers.add("MagicValue", 0x00).readOnly().resetTo(0x7472_6976);
registers.add("Version", 0x04).readOnly().resetTo(2);
const DEVICE_ID = registers.add("DeviceID", 0x08).readOnly();
registers.add("VendorID", 0x0c).readOnly().resetTo(0x4d49_5354);
const DEVICE_FEATURES = registers.add("DeviceFeatures", 0x10).readOnly();
const DEVICE_FEATURES_SEL = registers.add("DeviceFeaturesSel", 0x14);
const DRIVER_FEATURES = registers.add("DriverFeatures", 0x20);
const DRIVER_FEATURES_SEL = registers.add("DriverFeaturesSel", 0x24);
const QUEUE_SEL = registers.add("QueueSel", 0x30);
const QUEUE_NUM_MAX = registers.add("QueueNumMax", 0x34).readOnly();
const QUEUE_NUM = registers.add("QueueNum", 0x38);
const QUEUE_READY = registers.add("QueueReady", 0x44);
const QUEUE_NOTIFY = registers.add("QueueNotify", 0x50).selfClearing();
const INTERRUPT_STATUS = registers.add("InterruptStatus", 0x60).readOnly();
const USED_BUFFER = INTERRUPT_STATUS.bit("USED_BUFFER", 0);
const CONFIG_CHANGE = INTERRUPT_STATUS.bit("CONFIG_CHANGE", 1);
const INTERRUPT_ACK = registers.add("InterruptACK", 0x64).selfClearing();
const STATUS = registers.add("Status", 0x70);
const DRIVER_OK = STATUS.bit("DRIVER_OK", 2);
const FEATURES_OK = STATUS.bit("FEATURES_OK", 3);
const NEEDS_RESET = STATUS.bit("DEVICE_NEEDS_RESET", 6).readOnly();
/** Low and high halves of QueueDesc, QueueDriver and QueueDevice. */
const QUEUE_AREA = registers.grid("QueueArea", 0x80, 3, 0x10, 2, 4);
registers.add("SHMSel", 0xac).noEffect();
registers.array("SHMLenBase", 0xb0, 4, 4).readOnly().resetTo(0xffff_ffff);
registers.add("ConfigGeneration", 0xfc).readOnly();
const CONFIG = registers.array("Config", 0x100, CONFIG_WORDS, 4).readOnly();

/** VIRTIO_F_VERSION_1, in the second word of features. */
const VERSION_1: u32 = 1;

const BAD_VIRTQUEUE = new Rule("bad-virtqueue", Severity.Error, "A driver hands a virtio device a malformed queue.");

/** What precedes each piece of a chain on its way to the host. bindings/virtio/link.ts reads it. */
@unmanaged
class PieceHeader {
  queue: u32;
  writableBytes: u32;
  bytesToFollow: u32;
  features: u32;
}
const MAX_PIECE_BYTES: u32 = 32 << 10;

/**
 * The virtio-mmio transport, version 2. What the bytes in its queues mean is the host's business: the properties give
 * the device's identity, and chains cross the channel "queues". A message from the host starts with its queue's number.
 */
export abstract class Transport extends Device {
  protected readonly dma: DmaPort = this.dmaPort();
  protected readonly chain: Chain = new Chain();
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly host: Channel = this.channel("queues");
  private readonly malformed: Check = this.rule(BAD_VIRTQUEUE);

  private readonly deviceId: u32 = config.u32("deviceId");
  private readonly features: u32 = config.u32("features");
  private readonly maxQueueSize: u32 = min(config.u32("queueSize", MAX_QUEUE_SIZE), MAX_QUEUE_SIZE);
  private readonly configSpace: StaticArray<u32> = config.list<u32>("configWords");

  @saved protected readonly queues: Queue[] = [];
  @saved private readonly accepted: StaticArray<u32> = new StaticArray<u32>(2);

  constructor() {
    super(registers);
    for (let count = config.u32("queues", 1); count > 0; count--) this.queues.push(new Queue());
  }

  /** The driver has added chains to a queue. */
  protected abstract onNotify(queue: u32): void;
  /** Returns how many of the host's bytes it took. */
  protected abstract onMessage(queue: u32, from: usize, bytes: u32): u32;
  /** The driver has reset the device. */
  protected onStop(): void {}

  valueOf(register: Register, index: u32): u32 {
    const queue = this.selected;
    if (register == DEVICE_ID) return this.deviceId;
    if (register == DEVICE_FEATURES) return this.offered(this.get(DEVICE_FEATURES_SEL));
    if (register == QUEUE_NUM_MAX) return queue ? this.maxQueueSize : 0;
    if (register == QUEUE_READY) return queue && queue.ready ? 1 : 0;
    if (register == CONFIG) return index < u32(this.configSpace.length) ? this.configSpace[index] : 0;
    return this.get(register, index);
  }

  afterWrite(register: Register, index: u32, written: u32, _previous: u32): void {
    if (register == QUEUE_NOTIFY) {
      if (written < u32(this.queues.length)) this.onNotify(written);
    } else if (register == INTERRUPT_ACK) {
      this.lower(INTERRUPT_STATUS, written);
    } else if (register == STATUS) {
      this.changeStatus(written);
    } else if (register == DRIVER_FEATURES) {
      if (this.get(DRIVER_FEATURES_SEL) < 2) this.accepted[this.get(DRIVER_FEATURES_SEL)] = written;
    } else {
      this.configureQueue(register, index, written);
    }
  }

  onReceive(_channel: Channel, from: usize, bytes: u32): u32 {
    if (bytes < 4 || load<u32>(from) >= u32(this.queues.length)) return 0;
    return this.onMessage(load<u32>(from), from + 4, bytes - 4);
  }

  update(): void {
    this.irq.drive(this.isSet(INTERRUPT_STATUS));
  }

  /** Takes a queue's next chain into `chain`. Returns its head, or -1. */
  protected takeChain(index: u32): i32 {
    const queue = this.queues[index];
    const waiting: u32 = this.isSet(DRIVER_OK) && !this.isSet(NEEDS_RESET) ? queue.waiting(this.dma) : 0;
    if (waiting == 0) return -1;
    if (waiting > queue.size) return this.fail(index, "its ring's index has jumped past its size");
    return this.readChain(index, queue.take(this.dma));
  }

  protected readChain(index: u32, head: u32): i32 {
    if (!this.queues[index].ready) return -1;
    const problem = this.queues[index].follow(this.dma, head, this.chain);
    return problem ? this.fail(index, problem) : head;
  }

  /** Sends the readable part of `chain` to the host. */
  protected forwardChain(index: u32): void {
    const chain = this.chain;
    let left = chain.readableBytes;
    if (left == 0) this.startPiece(index, 0, 0);
    for (let i: u32 = 0; i < chain.readableCount; i++) {
      for (let done: u32 = 0; done < chain.lengths[i]; ) {
        const part = min(chain.lengths[i] - done, MAX_PIECE_BYTES);
        // A fault raises a finding, which must not be written into the middle of this event.
        this.dma.read(chain.addresses[i] + done, staging, part);
        left -= part;
        memory.copy(this.startPiece(index, part, left), staging, part);
        done += part;
      }
    }
  }

  protected completeChain(index: u32, head: u32, writtenBytes: u32): void {
    if (this.queues[index].complete(this.dma, head, writtenBytes)) this.set(USED_BUFFER, 1);
  }

  private startPiece(queue: u32, bytes: u32, bytesToFollow: u32): usize {
    const header = changetype<PieceHeader>(this.host.reserve(offsetof<PieceHeader>() + bytes));
    header.queue = queue;
    header.writableBytes = this.chain.writableBytes;
    header.bytesToFollow = bytesToFollow;
    header.features = this.accepted[0];
    return changetype<usize>(header) + offsetof<PieceHeader>();
  }

  private get selected(): Queue | null {
    return this.get(QUEUE_SEL) < u32(this.queues.length) ? this.queues[this.get(QUEUE_SEL)] : null;
  }

  private offered(word: u32): u32 {
    return word == 0 ? this.features : word == 1 ? VERSION_1 : 0;
  }

  private configureQueue(register: Register, index: u32, written: u32): void {
    const queue = this.selected;
    if (!queue) return;
    if (register == QUEUE_AREA) queue.areas[index] = written;
    else if (register == QUEUE_READY) queue.ready = (written & 1) != 0;
    else if (register != QUEUE_NUM) return;
    else if (popcnt(written) == 1 && written <= this.maxQueueSize) queue.size = written;
    else this.fail(this.get(QUEUE_SEL), "its size is not a power of two up to QueueNumMax");
  }

  private changeStatus(status: u32): void {
    if (status != 0) {
      if (this.accepted[0] & ~this.features || this.accepted[1] != VERSION_1) this.set(FEATURES_OK, 0);
      // A driver may fill its queues before it is ready.
      for (let i = 0; i < this.queues.length && this.isSet(DRIVER_OK); i++) {
        if (this.queues[i].waiting(this.dma) > 0) this.onNotify(i);
      }
      return;
    }
    this.file.reset(false);
    this.accepted.fill(0);
    for (let i = 0; i < this.queues.length; i++) this.queues[i].clear();
    this.onStop();
  }

  private fail(queue: u32, problem: string): i32 {
    this.malformed.report("queue {0} stops until the device is reset: {1:s}", queue, text(problem));
    this.set(NEEDS_RESET, 1);
    if (this.isSet(DRIVER_OK)) this.set(CONFIG_CHANGE, 1);
    return -1;
  }
}

const staging: usize = memory.data(MAX_PIECE_BYTES);
