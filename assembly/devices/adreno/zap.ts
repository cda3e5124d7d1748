/** A GPU, as the secure world sees it. */
export interface ZapTarget {
  /** Points it at a zap shader that has been authenticated, or takes that away. */
  setZapShader(present: bool): void;
}
