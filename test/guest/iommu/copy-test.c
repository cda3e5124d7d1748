// SPDX-License-Identifier: GPL-2.0 OR MIT
// Drives the lab's copy engines. Reading a file in /sys/kernel/debug/ENGINE runs one case and gives its result.
#include <linux/debugfs.h>
#include <linux/dma-mapping.h>
#include <linux/iommu.h>
#include <linux/iopoll.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/platform_device.h>
#include <linux/pm_runtime.h>
#include <linux/random.h>
#include <linux/reset.h>
#include <linux/scatterlist.h>

enum { SOURCE = 0x00, DESTINATION = 0x08, LENGTH = 0x10, CONTROL = 0x14, STATUS = 0x18 };
enum { DONE = 1 };

#define PAGES 64
#define FROM 0x10000000
#define TO 0x20000000
#define NOWHERE 0x30000000
#define RW (IOMMU_READ | IOMMU_WRITE)

/* Returns STATUS, which is 0 if the copy never ends. */
static u32 copy(struct device *dev, u64 from, u64 to, u32 bytes)
{
	void __iomem *regs = dev_get_drvdata(dev);
	u32 control, status;

	writeq(from, regs + SOURCE);
	writeq(to, regs + DESTINATION);
	writel(bytes, regs + LENGTH);
	writel(1, regs + CONTROL);
	readl_poll_timeout(regs + CONTROL, control, !control, 100, 20000);
	writel(0, regs + CONTROL);
	status = readl(regs + STATUS);
	writel(status, regs + STATUS);
	return status;
}

/* Scattered pages through the DMA API, three times, so that addresses are used again. */
static int scatter(struct seq_file *out, void *unused)
{
	struct device *dev = out->private;
	int round, i, good = 0;

	for (round = 0; round < 3; round++) {
		struct sg_table tables[2];
		struct page *pages[2][PAGES];
		struct sg_dma_page_iter from, to;

		for (i = 0; i < 2 * PAGES; i++) {
			pages[i % 2][i / 2] = alloc_page(GFP_KERNEL);
			get_random_bytes(page_address(pages[i % 2][i / 2]), PAGE_SIZE);
		}
		for (i = 0; i < 2; i++) {
			if (sg_alloc_table_from_pages(&tables[i], pages[i], PAGES, 0, PAGES * PAGE_SIZE, GFP_KERNEL) ||
			    dma_map_sgtable(dev, &tables[i], i ? DMA_FROM_DEVICE : DMA_TO_DEVICE, 0))
				return -ENOMEM;
		}
		__sg_page_iter_start(&to.base, tables[1].sgl, tables[1].nents, 0);
		for_each_sgtable_dma_page(&tables[0], &from, 0) {
			__sg_page_iter_dma_next(&to);
			copy(dev, sg_page_iter_dma_address(&from), sg_page_iter_dma_address(&to), PAGE_SIZE);
		}
		for (i = 0; i < 2; i++) {
			dma_unmap_sgtable(dev, &tables[i], i ? DMA_FROM_DEVICE : DMA_TO_DEVICE, 0);
			sg_free_table(&tables[i]);
		}
		/* The pages are kept, so that the next round has others. */
		for (i = 0; i < PAGES; i++)
			good += !memcmp(page_address(pages[0][i]), page_address(pages[1][i]), PAGE_SIZE);
	}
	seq_printf(out, "%d pages", good);
	return 0;
}

/* A System MMU repeats the request after this returns, and panics if it fails. So stop the engine. */
static int on_fault(struct iommu_domain *domain, struct device *dev, unsigned long address, int flags, void *token)
{
	struct seq_file *out = token;

	writel(0, dev_get_drvdata(out->private) + CONTROL);
	seq_printf(out, "%s fault at %lx; ", flags & IOMMU_FAULT_WRITE ? "write" : "read", address);
	return 0;
}

/* A domain of our own: every page size, a write to a read-only page, and a read after unmapping. */
static int domain(struct seq_file *out, void *unused)
{
	static const size_t sizes[] = { SZ_4K, SZ_64K, SZ_1M, SZ_2M };
	struct device *dev = out->private;
	struct iommu_domain *domain = iommu_paging_domain_alloc(dev);
	u8 *from = (u8 *)__get_free_pages(GFP_KERNEL, get_order(SZ_2M));
	u8 *to = (u8 *)__get_free_pages(GFP_KERNEL, get_order(SZ_2M));
	int i;

	if (IS_ERR(domain) || !from || !to)
		return -ENOMEM;
	iommu_set_fault_handler(domain, on_fault, out);
	if (iommu_attach_device(domain, dev))
		return -EBUSY;
	for (i = 0; i < SZ_2M / 4; i++)
		((u32 *)from)[i] = i * 2654435761u;
	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		size_t size = sizes[i], offset = SZ_2M - size;

		memset(to, 0, SZ_2M);
		iommu_map(domain, FROM, virt_to_phys(from + offset), size, IOMMU_READ, GFP_KERNEL);
		iommu_map(domain, TO, virt_to_phys(to + offset), size, RW, GFP_KERNEL);
		if (copy(dev, FROM, TO, size) == DONE && !memcmp(from + offset, to + offset, size))
			seq_printf(out, "%zuK; ", size / SZ_1K);
		iommu_unmap(domain, FROM, size);
		iommu_unmap(domain, TO, size);
	}
	iommu_map(domain, FROM, virt_to_phys(from), SZ_4K, IOMMU_READ, GFP_KERNEL);
	seq_printf(out, "%s; ", copy(dev, FROM, FROM + 16, 16) == DONE ? "written" : "refused");
	/* Faults that follow each other closely are one finding. */
	msleep(1);
	seq_printf(out, "%s", copy(dev, TO, FROM, 16) == DONE ? "read" : "refused");
	iommu_unmap(domain, FROM, SZ_4K);
	iommu_detach_device(domain, dev);
	iommu_domain_free(domain);
	return 0;
}

static int stray(struct seq_file *out, void *unused)
{
	seq_printf(out, "status %u", copy(out->private, NOWHERE, NOWHERE, 16));
	return 0;
}

/* Resets the memory client in the middle of a long copy. */
static int hot_reset(struct seq_file *out, void *unused)
{
	struct device *dev = out->private;
	void __iomem *regs = dev_get_drvdata(dev);
	struct reset_control *reset = reset_control_get_exclusive(dev, "mc");
	phys_addr_t buffer = virt_to_phys((void *)__get_free_pages(GFP_KERNEL, get_order(SZ_4M)));
	u32 left;

	if (IS_ERR(reset))
		return PTR_ERR(reset);
	writeq(buffer, regs + SOURCE);
	writeq(buffer + SZ_2M, regs + DESTINATION);
	writel(SZ_2M, regs + LENGTH);
	writel(1, regs + CONTROL);
	seq_printf(out, "assert %d; ", reset_control_assert(reset));
	left = readl(regs + LENGTH);
	msleep(5);
	seq_printf(out, "%s; ", left && left == readl(regs + LENGTH) ? "held" : "ran");
	reset_control_deassert(reset);
	msleep(5);
	seq_printf(out, "status %u", readl(regs + STATUS));
	writel(DONE, regs + STATUS);
	reset_control_put(reset);
	return 0;
}

static int probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct dentry *folder = debugfs_create_dir(dev_name(dev), NULL);

	platform_set_drvdata(pdev, devm_platform_ioremap_resource(pdev, 0));
	/* A System MMU is only on while its master is. */
	pm_runtime_enable(dev);
	pm_runtime_get_sync(dev);
	debugfs_create_devm_seqfile(dev, "scatter", folder, scatter);
	debugfs_create_devm_seqfile(dev, "domain", folder, domain);
	debugfs_create_devm_seqfile(dev, "stray", folder, stray);
	debugfs_create_devm_seqfile(dev, "hot-reset", folder, hot_reset);
	return 0;
}

static const struct of_device_id matches[] = { { .compatible = "tegrasim,copy-engine" }, {} };
static struct platform_driver copy_driver = {
	.probe = probe,
	.driver = { .name = "copy-test", .of_match_table = matches },
};
module_platform_driver(copy_driver);
MODULE_DESCRIPTION("Tests IOMMUs with the lab's copy engine");
MODULE_LICENSE("Dual MIT/GPL");
