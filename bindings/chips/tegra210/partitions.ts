export const PMC_ADDRESS = 0x7000_e400;

/** The PMC's partitions, by the names of their nodes in a device tree. */
// biome-ignore format: a table
export const PARTITIONS = {
  crail: 0, "3d": 1, venc: 2, pcie: 3, mpe: 6, sata: 8, cpu1: 9, cpu2: 10, cpu3: 11, cpu0: 14, c0nc: 15, sor: 17,
  dis: 18, disb: 19, xusba: 20, xusbb: 21, xusbc: 22, vic: 23, iram: 24, nvdec: 25, nvjpg: 26, aud: 27, dfd: 28, ve2: 29,
};
export type PartitionName = keyof typeof PARTITIONS;

export const isPartition = (name: string): name is PartitionName => Object.hasOwn(PARTITIONS, name);

export const partitionName = (id: number): string =>
  Object.entries(PARTITIONS).find(([, each]) => each === id)?.[0] ?? String(id);
