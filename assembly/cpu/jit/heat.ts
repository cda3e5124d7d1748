/** An op's `entry` counts the branches to it, up to this. */
export const HOT: u16 = 1024;
