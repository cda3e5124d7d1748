// The conformance suite as a program, for Node, Deno and Bun.
import process from "node:process";
import * as tegrasim from "tegrasim";
import { conform } from "./conformance.js";

const entry = import.meta.resolve("tegrasim").split("/").at(-1);
console.log(JSON.stringify({ entry, results: await conform(tegrasim, process.argv[2]) }));
