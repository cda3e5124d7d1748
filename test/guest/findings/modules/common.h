/* Each module here makes one mistake, unless it is loaded with fixed=1. */
#include <linux/clk.h>
#include <linux/delay.h>
#include <linux/interrupt.h>
#include <linux/io.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/of_irq.h>
#include <linux/slab.h>

#define CAR 0x60006000
#define RST_DEV_H_SET (CAR + 0x308)
#define RST_DEV_H_CLR (CAR + 0x30c)
#define SPI1 0x7000d400
#define SPI1_CLOCK 41
#define SPI1_RESET BIT(9)

static bool fixed;
module_param(fixed, bool, 0);

static __always_inline void poke(phys_addr_t address, u32 value)
{
	void __iomem *mapped = ioremap(address, 4);

	writel(value, mapped);
	iounmap(mapped);
}

static __always_inline u32 peek(phys_addr_t address)
{
	void __iomem *mapped = ioremap(address, 4);
	u32 value = readl(mapped);

	iounmap(mapped);
	return value;
}

static inline struct clk *start_clock(u32 id)
{
	struct of_phandle_args spec = { of_find_compatible_node(NULL, NULL, "nvidia,tegra210-car"), 1, { id } };
	struct clk *clock = of_clk_get_from_provider(&spec);

	clk_prepare_enable(clock);
	return clock;
}

static void __exit leave(void)
{
}
module_exit(leave);
MODULE_DESCRIPTION("A deliberate mistake");
MODULE_LICENSE("Dual MIT/GPL");
