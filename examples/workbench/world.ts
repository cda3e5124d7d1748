// Facts that the page and its worker share.

export const ZONES = [
  { input: "temperature.cpu", label: "CPU" },
  { input: "temperature.gpu", label: "GPU" },
  { input: "temperature.mem", label: "Memory" },
  { input: "temperature.pllx", label: "PLLX" },
];

/** Half a minute of virtual time. */
export const HISTORY = { intervalNs: 250e6, length: 121 };

export const CAMERA = { width: 1280, height: 720 };
