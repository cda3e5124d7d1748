// The conformance suite under workerd.
import * as tegrasim from "tegrasim";
import { conform } from "./conformance.js";

export default {
  async fetch(request) {
    return Response.json(await conform(tegrasim, await request.text()).catch((error) => error.stack));
  },
};
