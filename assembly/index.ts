// The whole ABI. bindings/core/abi.ts gives its types. Times and physical addresses cross it as f64, which is exact
// for both; devices cross it as their id, and members as their address.
export * from "./abi/access";
export * from "./abi/custom";
export * from "./abi/debug";
export * from "./abi/explain";
export * from "./abi/inspect";
export * from "./abi/jit";
export * from "./abi/run";
export * from "./abi/setup";
