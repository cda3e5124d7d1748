import type { Sound } from "tegrasim/browser/in-thread";
import { bench, on } from "../../bench.ts";
import { h, plot, setAttribute, svg } from "../../dom.ts";
import { action, type Instrument, section } from "./instrument.ts";

/** How far ahead of the speaker the first sound is queued, since the machine delivers in bursts. */
const LEAD_SECONDS = 0.15;
/** The waveform shows the peak of each of the last this many batches, of about a millisecond. */
const WIDTH = 1200;

/** Web Audio. It outlasts the panel, so that sound goes on from one machine to the next. */
class Speaker {
  listening = false;
  peaks: number[] = [];
  #context: AudioContext | undefined;
  #queuedUntil = 0;

  listen(listening: boolean): void {
    this.listening = listening;
    this.#context ??= new AudioContext();
    void (listening ? this.#context.resume() : this.#context.suspend());
  }

  hear(sounds: Sound[]): void {
    const peaks = sounds.map(
      ({ samples }) => [...samples].reduce((peak, each) => Math.max(peak, Math.abs(each)), 0) / fullScale(samples),
    );
    this.peaks = [...this.peaks, ...peaks].slice(-WIDTH);
    if (this.listening && this.#context) this.#queue(this.#context, sounds);
  }

  /** As one buffer, since each seam between two that are resampled can be heard. */
  #queue(context: AudioContext, sounds: Sound[]): void {
    const { rateHz, channels } = sounds[0];
    const alike = sounds.filter((sound) => sound.rateHz === rateHz && sound.channels === channels);
    const levels = alike.flatMap(({ samples }) => Array.from(samples, (sample) => sample / fullScale(samples)));
    if (levels.length === 0) return;
    const buffer = context.createBuffer(channels, levels.length / channels, rateHz);
    for (let channel = 0; channel < channels; channel++) {
      buffer.getChannelData(channel).set(levels.filter((_, index) => index % channels === channel));
    }
    const source = new AudioBufferSourceNode(context, { buffer });
    if (this.#queuedUntil < context.currentTime) this.#queuedUntil = context.currentTime + LEAD_SECONDS;
    source.connect(context.destination);
    source.start(this.#queuedUntil);
    this.#queuedUntil += buffer.duration;
  }
}

const fullScale = (samples: Sound["samples"]): number => 2 ** (8 * samples.BYTES_PER_ELEMENT - 1);

const speaker = new Speaker();
on("sound", (sounds) => speaker.hear(sounds));

export function audio(): Instrument {
  const box = h("input", { type: "checkbox", role: "switch", checked: speaker.listening });
  box.onchange = () => speaker.listen(box.checked);
  const wave = svg("path", { class: "trace", id: "waveform" });
  const controls = h("div", "row", action("Play a chime", bench.playChime), h("label", {}, box, "Listen"));
  return {
    element: section("Audio out", "audio", plot(WIDTH, 100, "What the I2S port last played", wave), controls),
    update() {
      const strokes = speaker.peaks.map((peak, x) =>
        x % 8 ? "" : `M${x} ${Math.round(50 - 50 * peak)}v${Math.round(100 * peak)}`,
      );
      setAttribute(wave, "d", `M0 50H${WIDTH}${strokes.join("")}`);
    },
  };
}
