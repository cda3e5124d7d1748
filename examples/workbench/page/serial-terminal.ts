import "@xterm/xterm/css/xterm.css";
import { Terminal } from "@xterm/xterm";

const HYPERLINK = 8;
const SCROLLBAR_PIXELS = 14;
const FULL_RESET = "\x1bc";

/** A terminal that fills its box. */
export class SerialTerminal {
  readonly #box: HTMLElement;
  readonly #terminal: Terminal;
  /** Old output may hold questions to the terminal, whose answers the guest no longer expects. */
  #replaying = false;

  constructor(box: HTMLElement, type: (text: string) => unknown) {
    const { fontFamily, fontSize, color, backgroundColor } = getComputedStyle(box);
    this.#box = box;
    this.#terminal = new Terminal({
      fontFamily,
      fontSize: Number.parseFloat(fontSize),
      scrollback: 5000,
      theme: { foreground: color, background: backgroundColor },
    });
    this.#terminal.open(box);
    this.#terminal.onData((text) => this.#replaying || type(text));
    // A guest's text is never a link.
    this.#terminal.parser.registerOscHandler(HYPERLINK, () => true);
    this.#letTabLeave();
    new ResizeObserver(() => this.#fit()).observe(box);
  }

  restart(earlierText: string): void {
    this.#fit();
    this.#replaying = true;
    this.#terminal.write(FULL_RESET + earlierText, () => {
      this.#replaying = false;
    });
    this.focus();
  }

  write(batch: Uint8Array[]): void {
    for (const bytes of batch) this.#terminal.write(bytes);
  }

  focus(): void {
    this.#terminal.focus();
  }

  /** The shell needs Tab, so it moves the focus only after Escape, or backwards. */
  #letTabLeave(): void {
    let lastKey = "";
    this.#terminal.attachCustomKeyEventHandler(({ type, key, shiftKey }) => {
      if (type !== "keydown") return true;
      const leaves = key === "Tab" && (shiftKey || lastKey === "Escape");
      lastKey = key;
      return !leaves;
    });
  }

  #fit(): void {
    const { cols, rows } = this.#terminal;
    const screen = this.#box.querySelector(".xterm-screen")?.getBoundingClientRect();
    if (!screen?.width) return;
    const fitting = (room: number, cell: number): number => Math.max(2, Math.floor(room / cell));
    this.#terminal.resize(
      fitting(this.#box.clientWidth - SCROLLBAR_PIXELS, screen.width / cols),
      fitting(this.#box.clientHeight, screen.height / rows),
    );
  }
}
