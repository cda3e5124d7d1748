import { Rule, Severity } from "../../machine/rules";

export const BAD_PACKET = new Rule(
  "gpu-bad-packet",
  Severity.Error,
  "A GPU packet has a wrong parity, type, opcode or length, or stands where it may not.",
);
export const PROTECTED_REGISTER = new Rule(
  "gpu-protected-register",
  Severity.Error,
  "A GPU packet touches a register that is protected from it.",
);
export const SECURE_MODE = new Rule(
  "gpu-secure-mode",
  Severity.Error,
  "The GPU writes an ordinary buffer in secure mode, or is told to leave that mode with no zap shader.",
);
export const SECURE_VIOLATION = new Rule(
  "secure-violation",
  Severity.Error,
  "The normal world writes a register that belongs to the secure world.",
);
export const IMAGE_REFUSED = new Rule(
  "secure-image-refused",
  Severity.Error,
  "The secure world is given a damaged image, or its calls in the wrong order.",
);
export const GMU_REQUEST = new Rule(
  "gmu-bad-request",
  Severity.Error,
  "The GMU is asked for something that it cannot do in its present state.",
);
export const HFI_MALFORMED = new Rule("hfi-malformed", Severity.Error, "An HFI queue or message is malformed.");
export const HFI_SEQUENCE = new Rule(
  "hfi-sequence",
  Severity.Warning,
  "Two HFI commands in a row have one sequence number, so that their replies cannot be told apart.",
);
export const HFI_QUEUE_FULL = new Rule(
  "hfi-queue-full",
  Severity.Warning,
  "The GMU stalls because the host does not read its replies.",
);
