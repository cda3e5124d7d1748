import { ArmSmmu } from "../devices/arm/smmu/smmu";
import { SystemMmu } from "../devices/exynos/sysmmu";
import { Version3, Version5 } from "../devices/exynos/versions";
import { CopyEngine } from "../devices/iommu/copy-engine";
import { DmaWindow } from "../devices/iommu/dma-window";
import { Device } from "../machine/device";
import { Model } from "./model";

export const IOMMU: Model[] = [
  new Model("arm-smmu-v2", (): Device => new ArmSmmu()),
  new Model("exynos-sysmmu-v3", (): Device => new SystemMmu(new Version3())),
  new Model("exynos-sysmmu-v5", (): Device => new SystemMmu(new Version5())),
  new Model("dma-window", (): Device => new DmaWindow()),
  new Model("copy-engine", (): Device => new CopyEngine()),
];
