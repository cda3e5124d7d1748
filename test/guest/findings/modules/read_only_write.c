#include "common.h"

#define TIMERUS_CNTR_1US 0x60005010
#define TIMERUS_USEC_CFG 0x60005014

static int __init start(void)
{
	poke(fixed ? TIMERUS_USEC_CFG : TIMERUS_CNTR_1US, peek(TIMERUS_USEC_CFG));
	return 0;
}
module_init(start);
