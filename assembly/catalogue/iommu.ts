import { ArmSmmu } from "../devices/arm/smmu/smmu";
import { SystemMmu } from "../devices/exynos/sysmmu";
import { Version3, Version5 } from "../devices/exynos/versions";
import { CopyEngine } from "../devices/iommu/copy-engine";
import { DmaWindow } from "../devices/iommu/dma-window";
import { Bpmp } from "../devices/tegra/bpmp/bpmp";
import { Hsp } from "../devices/tegra/bpmp/hsp";
import { EmcClockSource } from "../devices/tegra/emc/clock-source";
import { OlderEmc } from "../devices/tegra/emc/older-emc";
import { tegra20Emc, tegra30Emc, tegra124Emc } from "../devices/tegra/emc/older-registers";
import { MemoryController } from "../devices/tegra/mc/mc";
import { tegra30, tegra114, tegra124 } from "../devices/tegra/mc/older-chips";
import { Tegra20MemoryController } from "../devices/tegra/mc/tegra20";
import { Tegra186MemoryController } from "../devices/tegra/mc/tegra186";
import { Device } from "../machine/device";
import { Model } from "./model";

export const IOMMU: Model[] = [
  new Model("arm-smmu-v2", (): Device => new ArmSmmu()),
  new Model("exynos-sysmmu-v3", (): Device => new SystemMmu(new Version3())),
  new Model("exynos-sysmmu-v5", (): Device => new SystemMmu(new Version5())),
  new Model("dma-window", (): Device => new DmaWindow()),
  new Model("copy-engine", (): Device => new CopyEngine()),
  new Model("tegra20-mc", (): Device => new Tegra20MemoryController()),
  new Model("tegra30-mc", (): Device => new MemoryController(tegra30())),
  new Model("tegra114-mc", (): Device => new MemoryController(tegra114())),
  new Model("tegra124-mc", (): Device => new MemoryController(tegra124())),
  new Model("tegra186-mc", (): Device => new Tegra186MemoryController(/* channels */ 4, /* first bit */ 0)),
  new Model("tegra194-mc", (): Device => new Tegra186MemoryController(/* channels */ 16, /* first bit */ 8)),
  new Model("tegra20-emc", (): Device => new OlderEmc(tegra20Emc())),
  new Model("tegra30-emc", (): Device => new OlderEmc(tegra30Emc())),
  new Model("tegra124-emc", (): Device => new OlderEmc(tegra124Emc())),
  new Model("emc-clock", (): Device => new EmcClockSource()),
  new Model("tegra186-hsp", (): Device => new Hsp()),
  new Model("tegra186-bpmp", (): Device => new Bpmp()),
];
