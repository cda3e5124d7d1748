// The client's side of --remote, against handlers that misbehave. test/guest/sweep-remote.test.ts has real ones.
import { afterEach, expect, test } from "bun:test";
import { BASELINE, jobOf } from "../../bindings/sweep/plan.ts";
import { RemoteRunner } from "../../bindings/sweep/remote.ts";
import { runCases } from "../../bindings/sweep/run.ts";
import { Summary } from "../../bindings/sweep/summary.ts";
import { PLAN, pretend } from "./support.ts";

const servers = [];
afterEach(() => Promise.all(servers.splice(0).map((server) => server.stop(true))));

function serve(fetch) {
  servers.push(Bun.serve({ hostname: "127.0.0.1", port: 0, fetch }));
  return servers.at(-1).url;
}
const answer = async (request) => Response.json(pretend(await request.json()));

async function sweep(urls, options = {}) {
  const proof = { job: jobOf(PLAN, BASELINE), digest: "baseline" };
  const runner = new RemoteRunner({ urls, machine: { snapshot: "s" }, proof, retries: 2, timeoutMs: 5000, ...options });
  const kept = [];
  const keep = (record) => kept.push(record.case);
  await runCases(new Summary(PLAN), runner, { lanes: 3, signal: new AbortController().signal, keep });
  return kept.sort((a, b) => a - b);
}
const ALL = [...Array(12).keys()];

test("sends the token, and no more requests at once than it has lanes", async () => {
  const seen = { now: 0, most: 0, tokens: new Set() };
  const url = serve(async (request) => {
    seen.most = Math.max(seen.most, ++seen.now);
    seen.tokens.add(request.headers.get("authorization"));
    await Bun.sleep(10);
    seen.now--;
    return answer(request);
  });
  expect(await sweep([url], { token: "secret" })).toEqual(ALL);
  expect(seen.most).toBeWithin(2, 4);
  expect([...seen.tokens]).toEqual(["Bearer secret"]);
});

test("asks again after an error, nonsense or silence", async () => {
  const troubles = {
    3: () => new Response("", { status: 502 }),
    6: () => new Response("<p>"),
    9: () => Bun.sleep(600),
  };
  let count = 0;
  const url = serve(async (request) => (await troubles[++count]?.()) ?? answer(request));
  expect(await sweep([url], { timeoutMs: 300 })).toEqual(ALL);
  expect(count).toBeGreaterThanOrEqual(16);
});

test("waits its turn at a handler that takes one job at a time", async () => {
  let busy = false;
  const url = serve(async (request) => {
    if (busy) return new Response("", { status: 503 });
    busy = true;
    await Bun.sleep(10);
    busy = false;
    return answer(request);
  });
  expect(await sweep([url])).toEqual(ALL);
});

test("one good handler is enough, and with none it gives up", async () => {
  const broken = serve(() => new Response("", { status: 500 }));
  expect(await sweep([broken, serve(answer)])).toEqual(ALL);
  await expect(sweep([broken])).rejects.toThrow("it answered 500; the results so far are kept");
});

test("a refusal, a redirect and another machine each end the sweep", async () => {
  const refusal = () => Response.json({ error: { message: "over\x1b[2J the limit" } }, { status: 413 });
  await expect(sweep([serve(refusal)])).rejects.toThrow("it answered 413: over the limit");
  const elsewhere = serve(answer);
  await expect(sweep([serve(() => Response.redirect(elsewhere, 307))])).rejects.toThrow("it answered 307");
  const other = () => Response.json({ ...pretend({ faults: [] }), digest: "other" });
  await expect(sweep([serve(other)])).rejects.toThrow("runs the command differently");
});
