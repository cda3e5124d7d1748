// Bun has Node's files, timers and zlib built in, and they are as quick as its own.
export * from "../node/index.ts";
