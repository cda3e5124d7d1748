import { type ErrorCode, TegrasimError } from "../errors.ts";
import { formatSize } from "../size.ts";

/** A limit on what one file unpacks to, below the general one. */
export interface Ceiling {
  bytes: number;
  /** Completes "which is ...". */
  what: string;
}

/** The file that a parser is reading. It words the parser's errors, so that each names the file and a way out. */
export class Origin {
  readonly name: string;
  readonly code: ErrorCode;
  /** What the limit on unpacking is, if not the general one: such as "the machine's RAM". */
  readonly ceiling: string | undefined;

  constructor(name: string, code: ErrorCode, ceiling?: string) {
    this.ceiling = ceiling;
    this.name = name;
    this.code = code;
  }

  /** A file that this one contains. */
  part(description: string): Origin {
    return new Origin(`${this.name} (${description})`, this.code, this.ceiling);
  }

  error(cause: string, wayOut: string, code = this.code): TegrasimError {
    return new TegrasimError(code, oneLine(`${this.name}: ${cause}; ${wayOut}`));
  }

  cut(what: string): TegrasimError {
    return this.error(`${what} is cut short`, "copy or download the file again");
  }

  damaged(what: string, detail: string): TegrasimError {
    return this.error(`${what} is damaged (${detail})`, "copy or build the file again");
  }

  tooLarge(cause: string): TegrasimError {
    return this.error(cause, "give a smaller one", "too-large");
  }

  expandsPast(limit: number): TegrasimError {
    const which = this.ceiling ? `, which is ${this.ceiling}` : "";
    return this.tooLarge(`it unpacks to more than the limit of ${formatSize(limit)}${which}`);
  }
}

/** Names come from users and from files, and must not break the line or drive a terminal. */
function oneLine(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`);
}
