// Asks the lab board's panel for its power mode, which is 0x1c and comes in a short response.
#include <drm/drm_mipi_dsi.h>
#include <linux/module.h>
#include <linux/of.h>

static int __init start(void)
{
	struct device_node *node = of_find_compatible_node(NULL, NULL, "lg,lh500wx1-sd03");
	u8 mode = 0xff;

	mipi_dsi_dcs_get_power_mode(of_find_mipi_dsi_device_by_node(node), &mode);
	pr_info("power mode %02x\n", mode);
	return 0;
}
module_init(start);
MODULE_LICENSE("GPL");
