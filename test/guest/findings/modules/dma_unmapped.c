#include "common.h"

#define APB_DMA_CLOCK 34
#define COMMAND 0x60020000
#define CHANNEL (0x60021000 + 31 * 0x40)
#define CHIP_ID 0x70000804

static int __init start(void)
{
	u32 *buffer = kzalloc(4, GFP_KERNEL);

	start_clock(APB_DMA_CLOCK);
	poke(COMMAND, BIT(31));
	/* An engine needs a physical address, and no kernel pointer is one. */
	poke(CHANNEL + 0x10, fixed ? virt_to_phys(buffer) : (uintptr_t)buffer | 0xf0000000);
	poke(CHANNEL + 0x18, CHIP_ID);
	poke(CHANNEL + 0x20, 0);
	poke(CHANNEL, BIT(31) | BIT(27));
	msleep(1);
	return fixed && *buffer != peek(CHIP_ID) ? -EIO : 0;
}
module_init(start);
