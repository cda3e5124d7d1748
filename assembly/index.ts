export { CONTEXT } from "./cpu/context";
