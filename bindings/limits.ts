const MiB = 1 << 20;

/** What one input may cost. Each limit is far above what real files need; docs/files.md states them. */
export const LIMITS = {
  /** A kernel, once unpacked. A vmlinux with debug information is about 400 MiB. */
  kernelBytes: 1024 * MiB,
  /** All the archives of an initramfs, once unpacked. */
  initramfsBytes: 1024 * MiB,
  /** Any other compressed file, once unpacked. */
  expandedBytes: 1024 * MiB,
  /** Compression and containers around one kernel, such as gzip in FIT. */
  containerDepth: 4,
  /** A device tree and its overlays in one configuration of a FIT image. */
  fitImages: 64,
  /** Compressed streams that follow one another in a file. */
  streams: 65_536,
  archiveEntries: 1_000_000,
  /** A device tree without its padding. Linux itself takes 2 MiB. */
  treeBytes: 16 * MiB,
  treeDepth: 64,
  /** Nodes and properties together. */
  treeItems: 200_000,
  /** One `ranges` property, which is searched for every address below it. */
  treeRangesBytes: 4096,
  overlayFragments: 1024,
  /** The name of a node or a property. */
  treeNameLength: 256,
  /** What a guest may write to a disk that is not writable, and keep in a share that is in memory. */
  diskChangesBytes: 1024 * MiB,
  memoryShareBytes: 1024 * MiB,
  /** A snapshot's manifest, and all else in it but RAM, once unpacked. */
  manifestBytes: 64 * MiB,
  snapshotStateBytes: 4096 * MiB,
  /** How long dtc may work on one source file. */
  compileSeconds: 30,
} as const;
