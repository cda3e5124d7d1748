import { closeSync, openSync, writeSync } from "node:fs";
import { joinSounds, type Sound, sameFormat } from "../../bindings/media/sound.ts";
import { MAX_WAV_DATA_BYTES, WAV_HEADER_BYTES, wavData, wavHeader } from "../../bindings/media/wav.ts";
import { fileError } from "./files.ts";

/**
 * A WAV file that grows as a sound is played, and is whole at every moment. A change of format, or its limit of
 * 4 GiB, starts another: out.wav goes on in out.2.wav.
 */
export class WavFile {
  readonly #path: string;
  readonly #onNextFile: (path: string) => void;
  #files = 0;
  #open?: { descriptor: number; format: Sound; dataBytes: number };

  constructor(path: string, onNextFile: (path: string) => void) {
    this.#path = path;
    this.#onNextFile = onNextFile;
  }

  get empty(): boolean {
    return this.#files === 0;
  }

  append(sound: Sound): void {
    const data = wavData(sound);
    try {
      let file = this.#open;
      if (!file || !sameFormat(file.format, sound) || file.dataBytes + data.length > MAX_WAV_DATA_BYTES) {
        if (file) closeSync(file.descriptor);
        file = this.#open = { descriptor: openSync(this.#nextPath(), "w"), format: sound, dataBytes: 0 };
        writeSync(file.descriptor, wavHeader(sound, 0));
      }
      writeSync(file.descriptor, data, 0, data.length, WAV_HEADER_BYTES + file.dataBytes);
      file.dataBytes += data.length;
      writeSync(file.descriptor, wavHeader(sound, file.dataBytes), 0, WAV_HEADER_BYTES, 0);
    } catch (error) {
      throw fileError(this.#path, error);
    }
  }

  /** If nothing was played, the file holds a sound of no length. */
  close(): void {
    if (this.empty) this.append(joinSounds([]));
    if (this.#open) closeSync(this.#open.descriptor);
    this.#open = undefined;
  }

  #nextPath(): string {
    if (++this.#files === 1) return this.#path;
    const path = this.#path.replace(/(\.wav)?$/i, `.${this.#files}.wav`);
    this.#onNextFile(path);
    return path;
  }
}
