// Parsers for the values of flags.
import { InvalidArgumentError } from "commander";

export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function wholeNumber(text: string): number {
  if (/^(\d+|0x[\da-f]+)$/i.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new InvalidArgumentError("Give a whole number.");
}

export function seconds(text: string): number {
  const value = Number(text.replace(/s$/, ""));
  if (value > 0 && value * 1000 < 2 ** 31) return value;
  throw new InvalidArgumentError("Give a number of seconds above zero.");
}

export function nonEmpty(text: string): string {
  if (text !== "") return text;
  throw new InvalidArgumentError("Give some text.");
}

export function portNumber(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError("Give a port from 0 to 65535.");
}
