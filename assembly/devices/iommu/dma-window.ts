import { config } from "../../machine/config";
import { Device } from "../../machine/device";
import { DmaPort, DmaRequest, Iommu, IommuPort } from "../../machine/dma";
import { explanation } from "../../machine/explanation";
import { DMA_UNMAPPED } from "../../machine/rules";

/** A bus's `dma-ranges`: fixed windows through which its masters see the memory of the bus above. */
export class DmaWindow extends Device implements Iommu {
  private readonly starts: StaticArray<u64> = config.list<u64>("starts");
  private readonly targets: StaticArray<u64> = config.list<u64>("targets");
  private readonly sizes: StaticArray<u64> = config.list<u64>("sizes");

  constructor() {
    super();
    this.add("clients", new IommuPort(this, this.dmaPort()));
  }

  translate(request: DmaRequest, _client: DmaPort): bool {
    for (let i = 0; i < this.starts.length; i++) {
      const offset = request.address - this.starts[i];
      if (offset >= this.sizes[i]) continue;
      explanation.register("dma-ranges", i, this.targets[i]);
      request.address = this.targets[i] + offset;
      request.bytes = u32(min<u64>(request.bytes, this.sizes[i] - offset));
      return true;
    }
    explanation.fault("it is outside every window");
    if (!request.quiet) {
      const message = "DMA {0:s} {1:x}, which is outside the dma-ranges of its bus";
      request.origin.device.report(DMA_UNMAPPED, message, request.verb, request.address);
    }
    return false;
  }
}
