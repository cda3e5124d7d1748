import { decodeWav } from "../../../bindings/index.ts";
import { checkWritable, read } from "../../node/files.ts";
import { WavFile } from "../../node/wav-file.ts";
import { nonEmpty } from "../flags.ts";
import { say } from "../status.ts";
import type { Feature } from "./session.ts";

interface Flags {
  audioIn?: string;
  audioOut?: string;
  audioPort?: string;
}

export const audio: Feature<Flags> = {
  declare(command) {
    command
      .option("--audio-in <file.wav>", "what the guest records, from the moment that it starts to", nonEmpty)
      .option("--audio-out <file.wav>", "save what the guest plays", nonEmpty)
      .option("--audio-port <name>", "the port for those two, I2S1 to I2S5 (default: the board's first)");
  },

  async configure({ audioOut }) {
    if (audioOut !== undefined) await checkWritable(audioOut);
  },

  async start({ audioIn, audioOut, audioPort }, { machine, watch }) {
    if ((audioIn ?? audioOut ?? audioPort) === undefined) return undefined;
    const port = machine.audio(audioPort);
    if (audioIn !== undefined) port.write(decodeWav(await read(audioIn, false), audioIn));
    if (audioOut === undefined) return undefined;
    const file = new WavFile(audioOut, (path) =>
      say(`the sound goes on in ${path}, since one WAV file cannot hold it`),
    );
    port.onSound((sound) => {
      try {
        file.append(sound);
      } catch (error) {
        watch(Promise.reject(error));
      }
    });
    return () => {
      if (file.empty)
        say(`nothing was played on ${port.name}; route a stream to it with the "${port.name} Mux" control`);
      file.close();
    };
  },
};
