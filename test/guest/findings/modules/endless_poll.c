#include "common.h"

#define SPI1_TRANSFER_STATUS (SPI1 + 0x10)

static noinline void wait_until_ready(void __iomem *status)
{
	while (!(readl(status) & BIT(30)))
		usleep_range(100, 200);
}

static int __init start(void)
{
	start_clock(SPI1_CLOCK);
	poke(RST_DEV_H_CLR, SPI1_RESET);
	wait_until_ready(ioremap(SPI1_TRANSFER_STATUS, 4));
	return 0;
}
module_init(start);
