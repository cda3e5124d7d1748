import { type ErrorCode, TegrasimError } from "../../bindings/errors.ts";
import { DEFAULT_HANDLER_LIMITS, type HandlerLimits } from "./limits.ts";

/** An answer that is not a result. */
export class Refusal extends TegrasimError {
  readonly status: number;
  /** The code in the answer. */
  readonly reason: ErrorCode | "unauthorized" | "not-found" | "busy";
  readonly limit: string | undefined;

  constructor(status: number, reason: Refusal["reason"], message: string, limit?: string) {
    super("aborted", message);
    this.status = status;
    this.reason = reason;
    this.limit = limit;
  }

  static past(limits: HandlerLimits, limit: keyof HandlerLimits, status: number, what: string): Refusal {
    const message = `${what} the limit "${limit}" of ${limits[limit]}`;
    return new Refusal(status, status === 503 ? "busy" : "too-large", message, limit);
  }

  /** Only our own fault is a 500, and its details stay in the operator's log. */
  static from(error: unknown): Refusal {
    if (error instanceof Refusal) return error;
    if (error instanceof TegrasimError && error.code !== "internal") {
      const named = /the limit "(\w+)"/.exec(error.message)?.[1];
      const limit = [named, `${named}Bytes`].find((each) => Object.hasOwn(DEFAULT_HANDLER_LIMITS, String(each)));
      const status = error.code === "bad-option" ? 400 : 422;
      return new Refusal(status, error.code, error.message, error.code === "too-large" ? limit : undefined);
    }
    console.error(error);
    return new Refusal(500, "internal", "the simulator failed; this is a fault in tegrasim, so please report it");
  }

  toJSON(): object {
    return { error: { code: this.reason, message: this.message, limit: this.limit } };
  }

  toResponse(): Response {
    const headers = new Headers({ "cache-control": "no-store" });
    if (this.status === 401) headers.set("www-authenticate", "Bearer");
    if (this.status === 405) headers.set("allow", "POST");
    if (this.status === 503) headers.set("retry-after", "1");
    return Response.json(this, { status: this.status, headers });
  }
}
