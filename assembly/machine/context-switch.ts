/** The back door by which an Adreno GPU changes address space. Its SMMU provides it as "contexts". */
export interface ContextSwitch {
  /** Writes a context bank's TTBR0, ASID included, and its CONTEXTIDR, and drops the bank's cached translations. */
  switchTable(bank: u32, ttbr0: u64, contextId: u32): void;
}
