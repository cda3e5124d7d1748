// An LM75 temperature sensor, which Linux's own lm75 driver reads.
import { defineDevice } from "tegrasim";

const TEMPERATURE = 0;
const CONFIGURATION = 1;

export const thermometer = defineDevice({
  name: "thermometer",
  compatible: "national,lm75",
  bus: "/i2c@7000c000",
  address: 0x4f,
  inputs: { room: { summary: "The air around the sensor", unit: "°C", minimum: -55, maximum: 125, initial: 21 } },
  // The temperature, the configuration, and the limits at which an alarm ends and starts; in 256ths of a degree.
  state: { words: [0, 0, 75 * 256, 80 * 256], pointer: 0, bytesMoved: 0 },

  i2c: {
    start({ state }) {
      state.bytesMoved = 0;
    },

    // The first byte chooses a register, and any others fill it, high byte first.
    write({ state }, byte) {
      const place = state.bytesMoved++;
      if (place === 0) state.pointer = byte & 3;
      else if (place === 1) state.words[state.pointer] = byte << 8;
      else if (state.pointer !== CONFIGURATION) state.words[state.pointer] |= byte & 0x80;
    },

    read(device) {
      const { state } = device;
      const isHighByte = state.bytesMoved++ % 2 === 0;
      if (isHighByte) state.words[TEMPERATURE] = Math.round(device.input("room") * 2) * 128;
      return (state.words[state.pointer] >> (isHighByte ? 8 : 0)) & 0xff;
    },
  },
});
