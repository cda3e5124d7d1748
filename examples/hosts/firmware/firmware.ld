/* The whole program sits in the chip's own 256 KiB of RAM. */
ENTRY(_start)
SECTIONS {
  . = 0x40000000;
  .text : { *(.text.start) *(.text*) *(.rodata*) }
  stack_top = 0x40040000;
}
