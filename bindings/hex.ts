export const hex = (value: number | bigint): string => `0x${value.toString(16)}`;
