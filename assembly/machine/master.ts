export const NO_CORE: i32 = -1;

/** Who set off what the machine is doing: an instruction of a core, or else the host or a timer. */
class Master {
  core: i32 = NO_CORE;
  pc: u64 = 0;
}

export const master = new Master();
