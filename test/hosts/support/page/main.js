import * as tegrasim from "tegrasim";
import { conform } from "../conformance.js";

globalThis.conform = (base) => conform(tegrasim, base);
globalThis.inOwnWorker = () =>
  new Promise((resolve, reject) => {
    const worker = new Worker(new URL("own-worker.js", import.meta.url), { type: "module" });
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = ({ message }) => reject(new Error(message));
  });
