#include "common.h"

#define TMR5_PTV 0x60005060
#define TMR5_PCR 0x60005064
#define INTERRUPTS 1500

static int taken;

static irqreturn_t tick(int irq, void *data)
{
	if (fixed)
		writel(BIT(30), (void __iomem *)data);
	if (++taken == INTERRUPTS)
		disable_irq_nosync(irq);
	return IRQ_HANDLED;
}

static int __init start(void)
{
	int irq = irq_of_parse_and_map(of_find_compatible_node(NULL, NULL, "nvidia,tegra210-timer"), 5);
	void __iomem *clear = ioremap(TMR5_PCR, 4);
	int error = request_irq(irq, tick, 0, "tick", (void *)clear);

	if (error)
		return error;
	poke(TMR5_PTV, BIT(31) | BIT(30) | 20);
	while (READ_ONCE(taken) < INTERRUPTS)
		msleep(1);
	poke(TMR5_PTV, 0);
	free_irq(irq, (void *)clear);
	return 0;
}
module_init(start);
