/** Firmware in the secure world, other than PSCI. Each core links to all of it. */
export interface SecureService {
  /** Handles an SMC whose X0 to X7 are in `registers`, and leaves its results there. False if the call is not its own. */
  secureCall(registers: StaticArray<u64>): bool;
}
