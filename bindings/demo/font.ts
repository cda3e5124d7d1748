export const GLYPH_WIDTH = 5;
/** Of a capital. */
export const GLYPH_HEIGHT = 7;

/** Each glyph is its character, then its rows from the top: a digit of base 32 for each, with the left dot highest. */
const TABLE = `
  Aehhvhhh Buhhuhhu Cehggghe Duhhhhhu Evgguggv Fvgguggg Gehgnhhf Hhhhvhhh Ie44444e J72222ic Khikokih Lggggggv
  Mhrllhhh Nhhpljhh Oehhhhhe Puhhuggg Qehhhlid Ruhhukih Sfgge11u Tv444444 Uhhhhhhe Vhhhhha4 Whhhllrh Xhha4ahh
  Yhha4444 Zv1248gv 0ehjlphe 14c4444e 2eh1248v 3v2421he 426aiv22 5vgu11he 668guhhe 7v124888 8ehhehhe 9ehhf12c
  a00e1fhf e00ehvge g00fhhhf1e i40c444e m00qllll n00mphhh r00mpggg s00fge1u t88u8896 u00hhhjd x00ha4ah
  $4fke5u4 .00000cc`;

const GLYPHS = new Map(
  TABLE.trim()
    .split(/\s+/)
    .map(([character, ...rows]) => [character, rows.map((digit) => Number.parseInt(digit, 32))]),
);

/** The place of each dot of a line of text, counted in dots. */
export function* dotsOf(text: string): Generator<[column: number, row: number]> {
  for (const [index, character] of [...text].entries()) {
    for (const [row, bits] of (GLYPHS.get(character) ?? []).entries()) {
      for (let column = 0; column < GLYPH_WIDTH; column++) {
        if ((bits << column) & (1 << (GLYPH_WIDTH - 1))) yield [index * (GLYPH_WIDTH + 1) + column, row];
      }
    }
  }
}

export const widthOf = (text: string, dotSize: number): number => (text.length * (GLYPH_WIDTH + 1) - 1) * dotSize;
