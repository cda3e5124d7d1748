import { mkdir, readFile, rm, stat, utimes, writeFile } from "node:fs/promises";
import { hostname } from "node:os";
import { basename, dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isRunning } from "../partial-files.ts";
import { type Job, report, systemCode } from "./job.ts";

const POLL_MS = 200;
const HEARTBEAT_MS = 5_000;
/** Long, because a holder's heartbeat stops while it unpacks a large package. */
const SILENCE_MS = 300_000;
/** How long a lock may stay empty between its creation and its holder's name. */
const UNSIGNED_MS = 5_000;

/** Runs `work` while no other process or call holds the lock of `path`. A dead holder's lock is taken over. */
export async function withLock<Result>(job: Job, path: string, work: () => Promise<Result>): Promise<Result> {
  const lock = `${path}.lock`;
  await mkdir(dirname(lock), { recursive: true });
  for (let polls = 0; !(await tryLock(lock)); polls++) {
    if (await isAbandoned(lock)) await breakLock(lock);
    else if (polls === 1) report(job, { step: `waiting for another build of ${basename(path)}` });
    await sleep(POLL_MS, undefined, { signal: job.signal });
  }
  const heartbeat = setInterval(() => utimes(lock, new Date(), new Date()).catch(() => {}), HEARTBEAT_MS);
  try {
    return await work();
  } finally {
    clearInterval(heartbeat);
    await rm(lock, { force: true });
  }
}

async function tryLock(lock: string): Promise<boolean> {
  try {
    await writeFile(lock, `${process.pid} ${hostname()}`, { flag: "wx" });
    return true;
  } catch (error) {
    if (systemCode(error) === "EEXIST") return false;
    throw error;
  }
}

async function isAbandoned(lock: string): Promise<boolean> {
  try {
    const [pid, host] = (await readFile(lock, "utf8")).split(" ");
    const silentMs = Date.now() - (await stat(lock)).mtimeMs;
    return silentMs > (host ? SILENCE_MS : UNSIGNED_MS) || (host === hostname() && !isRunning(Number(pid)));
  } catch (error) {
    if (systemCode(error) === "ENOENT") return false;
    throw error;
  }
}

/** Waiters take turns at this, or a slow one would remove the lock that a quick one has just taken. */
async function breakLock(lock: string): Promise<void> {
  const turn = `${lock}.break`;
  if (await tryLock(turn)) {
    if (await isAbandoned(lock)) await rm(lock, { force: true });
  } else if (!(await isAbandoned(turn))) {
    return;
  }
  await rm(turn, { force: true });
}
