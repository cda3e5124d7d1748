# Needs Debian's gcc-aarch64-linux-gnu. Then: npx tegrasim run --board lab --kernel firmware.elf
OUT ?= firmware.elf
CROSS_COMPILE ?= aarch64-linux-gnu-
CFLAGS = -O2 -Wall -ffreestanding -nostdlib -static -fno-pie -no-pie -mgeneral-regs-only -mstrict-align

$(OUT): firmware.c firmware.ld
	$(CROSS_COMPILE)gcc $(CFLAGS) -T firmware.ld -Wl,--build-id=none,-n firmware.c -o $@
