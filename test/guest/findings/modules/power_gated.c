#include "common.h"

#define PWRGATE_TOGGLE 0x7000e430
#define REMOVE_CLAMPING 0x7000e434
#define RST_DEV_Y_CLR (CAR + 0x2ac)
#define NVDEC 0x54480000
#define NVDEC_CLOCK 194
#define NVDEC_PARTITION 25

static int __init start(void)
{
	poke(PWRGATE_TOGGLE, BIT(8) | NVDEC_PARTITION);
	msleep(1);
	start_clock(NVDEC_CLOCK);
	if (fixed)
		poke(REMOVE_CLAMPING, BIT(NVDEC_PARTITION));
	poke(RST_DEV_Y_CLR, BIT(NVDEC_CLOCK % 32));
	peek(NVDEC);
	return 0;
}
module_init(start);
