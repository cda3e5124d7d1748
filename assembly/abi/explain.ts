import { DmaPort } from "../machine/dma";
import { explanation } from "../machine/explanation";

/** Reports, through `describeRow`, what would become of one byte of DMA. It changes nothing. True if it reaches RAM. */
export function explainDma(port: DmaPort, address: u64, write: bool): bool {
  explanation.active = true;
  port.quiet = true;
  const linear = port.map(address, 1, write);
  port.quiet = false;
  explanation.active = false;
  return linear != 0;
}
