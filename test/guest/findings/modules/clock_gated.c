#include "common.h"

static noinline void configure(void)
{
	poke(SPI1, 0);
}

static int __init start(void)
{
	struct clk *clock = start_clock(SPI1_CLOCK);

	poke(RST_DEV_H_CLR, SPI1_RESET);
	if (fixed)
		configure();
	clk_disable_unprepare(clock);
	if (!fixed)
		configure();
	return 0;
}
module_init(start);
