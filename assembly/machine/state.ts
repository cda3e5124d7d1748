import * as host from "./host";

/**
 * Walks declared state by name. The build gives each class with `@saved` or `@retained` fields a `visitFields`
 * method that calls `field` for them. A field is a number, a fixed-length array, or an object with such fields.
 */
export abstract class StateVisitor {
  private insideRetained: bool = false;

  abstract enter(name: string, index: i32): void;
  abstract leave(): void;
  abstract span(name: string, address: usize, elementBytes: u32, count: u32, retained: bool): void;

  field<T>(name: string, value: T, address: usize, retained: bool): void {
    const outer = this.insideRetained;
    this.insideRetained = outer || retained;
    if (!isReference<T>()) {
      this.span(name, address, sizeof<T>(), 1, this.insideRetained);
    } else if (!isArrayLike<T>()) {
      this.enter(name, -1);
      value.visitFields(this);
      this.leave();
    } else if (isReference<valueof<T>>()) {
      for (let index = 0; index < value.length; index++) {
        this.enter(name, index);
        value[index].visitFields(this);
        this.leave();
      }
    } else {
      const start = isDefined(value.dataStart) ? value.dataStart : changetype<usize>(value);
      this.span(name, start, sizeof<valueof<T>>(), value.length, this.insideRetained);
    }
    this.insideRetained = outer;
  }
}

/** Shows the host where each field lives, so that it can save or restore it. */
export class HostVisitor extends StateVisitor {
  enter(name: string, index: i32): void {
    host.enterState(name, index);
  }

  leave(): void {
    host.leaveState();
  }

  span(name: string, address: usize, elementBytes: u32, count: u32, _retained: bool): void {
    host.stateField(name, address, elementBytes, count);
  }
}

class Original {
  constructor(
    readonly address: usize,
    readonly bytes: u32,
    /** A copy of the first value, or 0 where that is all zeros. */
    readonly copy: usize,
    readonly next: Original | null,
  ) {}
}

/** The first value of every `@saved` field of a device: what a reset goes back to. */
export class PowerOnImage extends StateVisitor {
  private first: Original | null = null;

  enter(_name: string, _index: i32): void {}

  leave(): void {}

  span(_name: string, address: usize, elementBytes: u32, count: u32, retained: bool): void {
    if (retained) return;
    const bytes = elementBytes * count;
    let copy: usize = 0;
    if (!isZero(address, bytes)) {
      copy = heap.alloc(bytes);
      memory.copy(copy, address, bytes);
    }
    this.first = new Original(address, bytes, copy, this.first);
  }

  restore(): void {
    let each = this.first;
    while (each) {
      if (each.copy) memory.copy(each.address, each.copy, each.bytes);
      else memory.fill(each.address, 0, each.bytes);
      each = each.next;
    }
  }
}

function isZero(address: usize, bytes: u32): bool {
  let done: u32 = 0;
  for (; done + 16 <= bytes; done += 16) if (v128.any_true(v128.load(address + done))) return false;
  for (; done < bytes; done++) if (load<u8>(address + done)) return false;
  return true;
}
