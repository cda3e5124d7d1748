import { expect, test } from "bun:test";
import { GpuCommands, makeZapImage, PM4 } from "../../../bindings/drivers/index.ts";
import { gpuBoards } from "./support.ts";

const open = gpuBoards();
const job = () => new GpuCommands();
const GMEM = 0x10_0000;

test("in secure mode the GPU writes only the trusted range", async () => {
  const { gpu, out, broken } = await open("lab-a5xx", { secure: true });
  gpu.device.write("RBBM_SECVID_TSB_TRUSTED_BASE", out.address);
  gpu.device.write("RBBM_SECVID_TSB_TRUSTED_SIZE", 8);
  gpu.push(job().writeMemory(out.address, 1, 2));
  await gpu.idle();
  expect(broken()).toEqual([]);
  gpu.push(job().writeMemory(out.address + 8, 3));
  await gpu.idle();
  expect([[...out.words.slice(0, 3)], broken()]).toEqual([[1, 2, 0], ["gpu-secure-mode"]]);
});

test.each([
  ["lab-a5xx", 0],
  ["lab-a6xx", 0],
  ["lab-a5xx-unprotected", 0x5ec2e7],
])("on %s, what secure mode left in GMEM reads as %d afterwards", async (board, expected) => {
  const { machine, gpu, out } = await open(board, { secure: true });
  gpu.device.write("UCHE_GMEM_RANGE_MIN", GMEM);
  gpu.device.write("UCHE_GMEM_RANGE_MAX", 2 * GMEM - 1);
  gpu.push(job().writeMemory(GMEM + 64, 0x5ec2e7));
  await gpu.idle();
  expect(machine.channel("gmem").fetch()[64]).toBe(0xe7);
  await gpu.leaveSecureMode();
  out.words[0] = 1;
  await gpu.run(job().packet(PM4.MEM_TO_MEM, 0, out.address, 0, GMEM + 64, 0));
  expect(out.words[0]).toBe(expected);
});

test("on a protected board the trust register ignores the CPU", async () => {
  const { gpu, gauge, broken } = await open("lab-a5xx", { secure: true });
  gpu.device.write("RBBM_SECVID_TRUST_CNTL", 0);
  expect([gauge("secure-mode"), broken()]).toEqual([1, ["secure-violation"]]);
});

test("an A5xx that has been off needs the shader resumed, but not loaded", async () => {
  const { machine, gpu, gauge, broken } = await open("lab-a5xx", { secure: true });
  await gpu.leaveSecureMode();
  await gpu.suspend();
  await gpu.resume();
  gpu.push(job().packet(PM4.SET_SECURE_MODE, 0));
  await machine.runFor("1ms");
  expect([gauge("secure-mode"), broken()]).toEqual([1, ["gpu-secure-mode"]]);
  await gpu.recover();
  await gpu.leaveSecureMode();
  expect([gauge("secure-mode"), gauge("zap-loads"), gauge("zap-resumes")]).toEqual([0, 1, 1]);
});

test("the hash holds for code of every length around a block's end", async () => {
  const { gpu, gauge } = await open("lab-a5xx", { secure: true });
  const lengths = [1, 55, 56, 63, 64, 65, 119, 120, 9000];
  for (const length of lengths) {
    await gpu.secureWorld.loadZapShader(await makeZapImage(Uint8Array.from({ length }, (_, i) => i * 7)));
  }
  expect(gauge("zap-loads")).toBe(lengths.length);
});

test.each([
  ["headers", 24],
  ["headers' hash", 148 + 40 + 31],
  ["code's hash", 148 + 40 + 64],
  ["code's hash, at the end", 148 + 40 + 95],
  ["code", 300],
])("an image with a bit changed in its %s is refused", async (_part, offset) => {
  const { gpu, broken } = await open("lab-a5xx", { secure: true });
  const image = await makeZapImage();
  image[offset] ^= 1;
  await expect(gpu.secureWorld.loadZapShader(image)).rejects.toThrow("the secure world refused");
  expect(broken()).toEqual(["secure-image-refused"]);
});

test("the segment of hashes is not taken for code, even if its type says to load it", async () => {
  const { gpu, gauge } = await open("lab-a5xx", { secure: true });
  const [HASH_SEGMENT_TYPE, PT_LOAD, HEADER_BYTES, FIRST_HASH] = [52 + 32, 1, 148, 148 + 40];
  const image = await makeZapImage();
  image[HASH_SEGMENT_TYPE] = PT_LOAD;
  image.set(new Uint8Array(await crypto.subtle.digest("SHA-256", image.slice(0, HEADER_BYTES))), FIRST_HASH);
  await gpu.secureWorld.loadZapShader(image);
  expect(gauge("zap-loads")).toBe(1);
});

test("calls out of order, or for another peripheral, are refused", async () => {
  const { gpu, broken } = await open("lab-a5xx", { secure: true });
  await expect(gpu.secureWorld.resumeZapShader()).rejects.toThrow("with -1");
  await expect(gpu.secureWorld.call("AUTH_AND_RESET", 13)).rejects.toThrow("with -1");
  expect(broken()).toEqual(["secure-image-refused"]);
  await expect(gpu.secureWorld.call("AUTH_AND_RESET", 4)).rejects.toThrow("with -2");
});
