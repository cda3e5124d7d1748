#include "common.h"

#define PWM_CLOCK 17
#define PWM_CSR2 0x7000a020

static int __init start(void)
{
	start_clock(PWM_CLOCK);
	/* The scale has 13 bits. */
	poke(PWM_CSR2, fixed ? 0x1fff : 0x2000);
	return 0;
}
module_init(start);
