// Readers for JSON that nobody has checked. Each error names the place, such as "faults[2].after".
import { TegrasimError } from "../errors.ts";
import { parseDuration } from "../machine/duration.ts";
import { unknownName } from "../machine/names.ts";

export type Reader<T> = (value: unknown, path: string) => T;

const SHOWN_CHARACTERS = 60;
const MAX_NAME = 256;

function show(value: unknown): string {
  if (Array.isArray(value)) return "a list";
  if (typeof value === "object" && value !== null) return "an object";
  if (typeof value !== "string") return String(value);
  return JSON.stringify(value.length > SHOWN_CHARACTERS ? `${value.slice(0, SHOWN_CHARACTERS)}…` : value);
}

export function refuse(value: unknown, path: string, expected: string): never {
  const problem = value === undefined ? "is missing" : `cannot be ${show(value)}`;
  throw new TegrasimError("bad-option", `${path || "a job"} ${problem}; give ${expected}`);
}

export const optional =
  <T>(read: Reader<T>): Reader<T | undefined> =>
  (value, path) =>
    value === undefined ? undefined : read(value, path);

export const oneOf =
  <const T>(...choices: T[]): Reader<T> =>
  (value, path) =>
    choices.includes(value as T) ? (value as T) : refuse(value, path, choices.join(" or "));

export const flag: Reader<boolean> = oneOf(true, false);

export const text: Reader<string> = (value, path) =>
  typeof value === "string" && !value.includes("\0") ? value : refuse(value, path, "text with no NUL in it");

export const name: Reader<string> = (value, path) =>
  typeof value === "string" && value !== "" && value.length <= MAX_NAME ? value : refuse(value, path, "a name");

/** JSON has no hexadecimal numbers, so "0x7000a000" is taken too. */
export const whole: Reader<number> = (value, path) => {
  const number = typeof value === "string" && /^0x[\da-f]+(_[\da-f]+)*$/i.test(value);
  const result = number ? Number(value.replaceAll("_", "")) : value;
  if (Number.isSafeInteger(result) && (result as number) >= 0) return result as number;
  return refuse(value, path, 'a whole number from 0 up, such as 16 or "0x10"');
};

/** In nanoseconds. */
export const duration: Reader<number> = (value, path) =>
  typeof value === "number" || (typeof value === "string" && value.length <= SHOWN_CHARACTERS)
    ? parseDuration(value, path)
    : refuse(value, path, 'a span of time, such as "10ms"');

export const listOf =
  <T>(read: Reader<T>): Reader<T[]> =>
  (value, path) =>
    Array.isArray(value) ? value.map((each, index) => read(each, `${path}[${index}]`)) : refuse(value, path, "a list");

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The result has its fields in the order of `shape`, and lacks those that were not given. */
export const objectOf =
  <T>(shape: { [Key in keyof T]-?: Reader<T[Key]> }): Reader<T> =>
  (value, path) => {
    const keys = Object.keys(shape);
    if (!isObject(value)) return refuse(value, path, `an object with some of ${keys.join(", ")}`);
    const stranger = Object.keys(value).find((key) => !keys.includes(key));
    if (stranger !== undefined) throw unknownName(`field of ${path || "a job"} named`, stranger, keys);
    const result: Record<string, unknown> = {};
    for (const key of keys) {
      const field = shape[key as keyof T](value[key], path ? `${path}.${key}` : key);
      if (field !== undefined) result[key] = field;
    }
    return result as T;
  };
