// What an op's `entry` means: below FIRST_SLOT, how often control has come to it; from there up, the place in the
// module's function table of the compiled region that starts at it.

/** Compiling a region costs about as much as interpreting it this often. */
export const HOT: u32 = 600;
/** A branch target that has been reached less often than this is left out of regions. */
export const WARM: u32 = 4;
export const FIRST_SLOT: u32 = 4096;
