#include "common.h"

static int __init start(void)
{
	start_clock(SPI1_CLOCK);
	poke(RST_DEV_H_CLR, SPI1_RESET);
	poke(RST_DEV_H_SET, SPI1_RESET);
	if (fixed)
		poke(RST_DEV_H_CLR, SPI1_RESET);
	peek(SPI1);
	return 0;
}
module_init(start);
