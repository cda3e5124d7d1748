import { TegrasimError } from "../../../bindings/errors.ts";
import { Cache } from "./cache.ts";
import type { GuestOptions, Progress } from "./job.ts";
import { type Guest, lookUpGuest } from "./layout.ts";
import { type GuestName, RECIPES } from "./recipes.ts";

export type { Guest, GuestName, GuestOptions, Progress };

export const GUEST_NAMES = Object.keys(RECIPES) as GuestName[];

/** A guest from the cache, or nothing. This never builds, writes or touches the network. */
export function findGuest(name: GuestName, options: Pick<GuestOptions, "cacheDir"> = {}): Guest | undefined {
  if (!GUEST_NAMES.includes(name)) {
    throw new TegrasimError("bad-option", `there is no guest "${name}"; choose ${GUEST_NAMES.join(" or ")}`);
  }
  return lookUpGuest(new Cache(options.cacheDir), name);
}

/** A guest from the cache. Whatever the cache lacks of it is first built from Debian's packages. */
export async function ensureGuest(name: GuestName, options: GuestOptions = {}): Promise<Guest> {
  const found = findGuest(name, options);
  if (found && !options.update) return found;
  const { buildGuest } = await import("./build.ts");
  return buildGuest(name, options);
}
