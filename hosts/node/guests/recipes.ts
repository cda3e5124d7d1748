/** Files to take from one Debian package. The libraries that its programs need come with them. */
export interface PackageFiles {
  package: string;
  /** A path, a folder (with a trailing slash), or the bare name of a program. Without this: all its programs. */
  files?: readonly string[];
}

export interface InitramfsRecipe {
  packages: readonly PackageFiles[];
  /** Modules of the kernel package, which come with their dependencies. Each loads when its device is there. */
  modules?: readonly string[];
  /** Modules to load with another, because no device names them, or only one that appears late. */
  companions?: Readonly<Record<string, readonly string[]>>;
}

export type KernelRecipe =
  /** A binary kernel, or a package that depends on one. */
  | { kind: "package"; package: string }
  /** A source package, and a file of options in guest/. */
  | { kind: "source"; package: string; options: string };

export interface Recipe {
  summary: string;
  kernel: KernelRecipe;
  initramfs: InitramfsRecipe;
}

/** The Debian release that every package comes from, whatever the host runs. */
export const RELEASE = "bookworm";
export const COMPONENTS = ["main", "non-free-firmware"];

const VIC_FIRMWARE: PackageFiles = {
  package: "firmware-misc-nonfree",
  files: ["/lib/firmware/nvidia/tegra210/vic04_ucode.bin"],
};

const DRM_TESTS: PackageFiles = {
  package: "libdrm-tests",
  files: [
    "modetest",
    "vbltest",
    "tegra-gr2d-fill",
    "tegra-openclose",
    "tegra-syncpt-timeout",
    "tegra-syncpt-wait",
    "tegra-vic-blit",
    "tegra-vic-clear",
    "tegra-vic-flip",
  ],
};

const debian: Recipe = {
  summary: "Debian's binary kernel and its stock device trees",
  kernel: { kind: "package", package: "linux-image-6.12-arm64" },
  initramfs: {
    packages: [VIC_FIRMWARE, DRM_TESTS],
    modules: [
      // The board
      ...["i2c-tegra", "fixed", "gpio-regulator", "pwm-regulator", "max77620-regulator", "at24", "gpio_keys"],
      // Graphics
      ...["host1x", "tegra-drm", "panel-lvds", "lvds-codec", "pwm_bl", "lp855x_bl"],
      // The watchdog, for a tree whose timer is also "nvidia,tegra30-timer"
      "tegra_wdt",
      // Cooling
      ...["pwm-tegra", "pwm-fan", "lm75"],
      // Channels to the host, shared folders and disks
      ...["virtio_mmio", "virtio_blk", "9pnet_virtio", "9p", "ext4", "crc32c_generic"],
    ],
    companions: { "i2c-tegra": ["i2c-dev"], gpio_keys: ["evdev"], "tegra-drm": ["panel-simple"] },
  },
};

const lab: Recipe = {
  summary: "Debian's kernel source with every modelled driver built in, and the tools that drive them",
  kernel: { kind: "source", package: "linux-source-6.12", options: "lab-kernel.config" },
  initramfs: {
    packages: [
      VIC_FIRMWARE,
      DRM_TESTS,
      {
        package: "firmware-qcom-soc",
        files: [
          "/lib/firmware/qcom/a530_pfp.fw",
          "/lib/firmware/qcom/a530_pm4.fw",
          "/lib/firmware/qcom/a530_zap.mdt",
          "/lib/firmware/qcom/a630_gmu.bin",
          "/lib/firmware/qcom/a630_sqe.fw",
          "/lib/firmware/qcom/sdm845/a630_zap.mbn",
        ],
      },
      {
        package: "mtd-utils",
        files: ["flash_erase", "flash_lock", "flash_unlock", "flashcp", "mtd_debug", "mtdinfo"],
      },
      { package: "can-utils", files: ["candump", "cangen", "cansend", "cansequence"] },
      { package: "iproute2", files: ["/bin/ip"] },
      { package: "alsa-utils", files: ["amixer", "aplay", "arecord", "speaker-test"] },
      { package: "libasound2-data", files: ["/usr/share/alsa/alsa.conf", "/usr/share/alsa/cards/aliases.conf"] },
      { package: "libasound2-data", files: ["/usr/share/alsa/ctl/", "/usr/share/alsa/pcm/"] },
      { package: "v4l-utils", files: ["media-ctl", "v4l2-compliance", "v4l2-ctl"] },
      { package: "i2c-tools", files: ["i2cdetect", "i2cdump", "i2cget", "i2cset", "i2ctransfer"] },
    ],
  },
};

export const RECIPES = { debian, lab };
export type GuestName = keyof typeof RECIPES;
