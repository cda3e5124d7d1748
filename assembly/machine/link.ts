// Ports for everything that is not a wire, a clock or DMA: one device offers an interface, and another calls it.
import { Member } from "./member";

export class Provider<T> extends Member {
  constructor(readonly service: T) {
    super();
  }

  kind(): string {
    return "provider";
  }
}

/** Leads to any number of providers, each under a key: an I2C address, a chip select, a class. */
export class Link<T> extends Member {
  readonly peers: T[] = [];
  readonly keys: u32[] = [];

  kind(): string {
    return "link";
  }

  get first(): T | null {
    return this.peers.length > 0 ? this.peers[0] : null;
  }

  at(key: u32): T | null {
    const index = this.keys.indexOf(key);
    return index < 0 ? null : this.peers[index];
  }

  connect(peer: Member, key: u32): bool {
    if (!(peer instanceof Provider<T>)) return false;
    this.peers.push(changetype<Provider<T>>(peer).service);
    this.keys.push(key);
    return true;
  }
}
