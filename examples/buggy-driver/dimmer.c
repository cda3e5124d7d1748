// SPDX-License-Identifier: MIT
/* Dims a lamp on a PWM. It has one bug, which docs/finding-a-bug.md finds and fixes. */
#include <linux/clk.h>
#include <linux/io.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/reset.h>

#define CSR_ENABLE BIT(31)
#define CSR_WIDTH_SHIFT 16

struct dimmer {
	void __iomem *csr;
	struct clk *clock;
	bool clocked;
};

static void dimmer_clock(struct dimmer *dimmer, bool on)
{
	if (on && !dimmer->clocked)
		clk_prepare_enable(dimmer->clock);
	if (!on && dimmer->clocked)
		clk_disable_unprepare(dimmer->clock);
	dimmer->clocked = on;
}

static ssize_t level_store(struct device *dev, struct device_attribute *attr, const char *text, size_t length)
{
	struct dimmer *dimmer = dev_get_drvdata(dev);
	u8 level;

	if (kstrtou8(text, 0, &level))
		return -EINVAL;
	writel(level ? CSR_ENABLE | level << CSR_WIDTH_SHIFT : 0, dimmer->csr);
	/* A dark lamp needs no clock. */
	dimmer_clock(dimmer, level > 0);
	return length;
}
static DEVICE_ATTR_WO(level);

static struct attribute *dimmer_attrs[] = { &dev_attr_level.attr, NULL };
ATTRIBUTE_GROUPS(dimmer);

static int dimmer_probe(struct platform_device *pdev)
{
	struct dimmer *dimmer = devm_kzalloc(&pdev->dev, sizeof(*dimmer), GFP_KERNEL);
	struct reset_control *reset = devm_reset_control_get_exclusive(&pdev->dev, "pwm");

	if (!dimmer)
		return -ENOMEM;
	dimmer->csr = devm_platform_ioremap_resource(pdev, 0);
	dimmer->clock = devm_clk_get(&pdev->dev, NULL);
	if (IS_ERR(reset) || IS_ERR(dimmer->csr) || IS_ERR(dimmer->clock))
		return -ENODEV;
	platform_set_drvdata(pdev, dimmer);
	dimmer_clock(dimmer, true);
	return reset_control_deassert(reset);
}

static struct platform_driver dimmer_driver = {
	.driver = { .name = "dimmer", .dev_groups = dimmer_groups },
	.probe = dimmer_probe,
};
module_platform_driver(dimmer_driver);
MODULE_DESCRIPTION("A lamp dimmer with a bug");
MODULE_LICENSE("Dual MIT/GPL");
