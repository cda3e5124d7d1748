import { Field } from "../../../machine/registers";
import { Layout, Plane } from "../../pixels/plane";
import { allocateRow, fillRow, MAX_ROW_PIXELS, VECTOR_BYTES } from "../../pixels/row";
import { Engine } from "../engine/engine";
import { Corner, copyRows, fillRows, repeated } from "../engine/rows";
import * as R from "./registers";

// A raster operation is a truth table. These are the ones that give each operand unchanged.
const PATTERN: u32 = 0xf0;
const SOURCE: u32 = 0xcc;
const DESTINATION: u32 = 0xaa;

const enum Clip {
  Inside = 2,
  Outside = 3,
}

const patternRow = allocateRow();
const sourceRow = allocateRow();
const targetRow = allocateRow();

/** The BitBlt engine: a raster operation over a rectangle, of a pattern, a source and the destination. */
export class Blit {
  private readonly pattern: Plane = new Plane();
  private readonly source: Plane = new Plane();
  private readonly target: Plane = new Plane();
  private readonly from: Corner = new Corner(this.source);
  private readonly to: Corner = new Corner(this.target);

  constructor(private readonly engine: Engine) {}

  get missingFeature(): string | null {
    const engine = this.engine;
    if (engine.isSet(R.CMDT)) return "a line or an anti-aliasing resolve";
    const monoSource = this.uses(SOURCE) && !engine.isSet(R.SRCSLD) && !engine.isSet(R.SRCCD);
    const monoPattern = this.uses(PATTERN) && !engine.isSet(R.PATSLD) && !engine.isSet(R.PATCD);
    return monoSource || monoPattern ? "a monochrome source or pattern" : null;
  }

  draw(first: u32, count: u32): void {
    const engine = this.engine;
    const width = min(engine.get(R.DSTWIDTH), MAX_ROW_PIXELS);
    describe(this.pattern, engine.get(R.PATBA), engine.get(R.PATST), false);
    describe(this.target, engine.get(R.DSTBA), engine.get(R.DSTS), engine.isSet(R.DST_TILED));
    const sourceBase = engine.get(engine.isSet(R.SRCBAS) ? R.DSTBA : R.SRCBA);
    describe(this.source, sourceBase, engine.get(R.SRCS), engine.isSet(R.SRC_TILED));
    const upward = engine.isSet(R.YDIR);
    const clip = engine.get(R.CLIPC);
    if (engine.get(R.ROP) == SOURCE && !upward && !engine.isSet(R.YFLIP) && u32(Clip.Inside) > clip) {
      this.drawPlain(first, count, width);
      return;
    }
    if (engine.isSet(R.SRCSLD)) fillRow(sourceRow, width, repeated(engine.get(R.SRCFGC), 1 << this.depthShift));
    if (engine.isSet(R.PATSLD)) fillRow(patternRow, width, repeated(engine.get(R.PATBGC), 1 << this.depthShift));

    const left = this.leftEdge(R.DSTX, R.DSTDIR, width);
    const clipLeft = min(max(i32(engine.get(R.CLIPL) - left), 0), i32(width));
    const clipRight = min(max(i32(engine.get(R.CLIPR) - left), clipLeft), i32(width));
    for (let line = first; line < first + count; line++) {
      const y = this.rowOf(R.DSTY, R.DSTDIR, line, upward != engine.isSet(R.YFLIP));
      const crossesClip = engine.get(R.CLIPT) <= y && engine.get(R.CLIPB) > y;
      if (clip == Clip.Inside) {
        if (crossesClip) this.drawPart(line, y, width, clipLeft, clipRight);
      } else if (clip == Clip.Outside && crossesClip) {
        this.drawPart(line, y, width, 0, clipLeft);
        this.drawPart(line, y, width, clipRight, width);
      } else {
        this.drawPart(line, y, width, 0, width);
      }
    }
  }

  /** A fill or a copy, downwards and unclipped. */
  private drawPlain(first: u32, count: u32, width: u32): void {
    const engine = this.engine;
    const shift = this.depthShift;
    const to = this.to.at(this.leftEdge(R.DSTX, R.DSTDIR, width) << shift, this.rowOf(R.DSTY, R.DSTDIR, first, false));
    if (engine.isSet(R.SRCSLD)) {
      fillRows(engine.dma, to, width << shift, count, repeated(engine.get(R.SRCFGC), 1 << shift));
      return;
    }
    this.from.at(this.leftEdge(R.SRCX, R.SRCDIR, width) << shift, this.rowOf(R.SRCY, R.SRCDIR, first, false));
    copyRows(engine.dma, this.from, to, width << shift, count);
  }

  /** Draws the pixels of a line from `from` up to `to`, counted from the rectangle's left. */
  private drawPart(line: u32, y: u32, width: u32, from: u32, to: u32): void {
    const engine = this.engine;
    const port = engine.dma;
    const shift = this.depthShift;
    const bytes = (to - from) << shift;
    const column = (this.leftEdge(R.DSTX, R.DSTDIR, width) + from) << shift;
    const sourceColumn = (this.leftEdge(R.SRCX, R.SRCDIR, width) + from) << shift;
    const sourceY = this.rowOf(R.SRCY, R.SRCDIR, line, engine.isSet(R.YDIR));
    const rop = engine.get(R.ROP);
    const solid = engine.isSet(R.SRCSLD);
    if (this.uses(SOURCE) && !solid) this.source.read(port, sourceColumn, sourceY, sourceRow, bytes);
    if (this.uses(PATTERN) && !engine.isSet(R.PATSLD)) this.pattern.read(port, from << shift, line, patternRow, bytes);
    if (this.uses(DESTINATION)) this.target.read(port, column, y, targetRow, bytes);
    if (rop != SOURCE) combine(rop, bytes);
    this.target.write(port, column, y, rop == SOURCE ? sourceRow : targetRow, bytes);
  }

  private get depthShift(): u32 {
    return min<u32>(this.engine.get(R.DSTCD), 2);
  }

  private uses(operand: u32): bool {
    const rop = this.engine.get(R.ROP);
    return (rop & operand) >> ctz(operand) != (rop & ~operand);
  }

  /** A position names the corner where the engine starts, and wraps at 16 bits. */
  private leftEdge(position: Field, direct: Field, width: u32): u32 {
    const x = this.engine.isSet(direct) ? 0 : this.engine.get(position);
    return u16(this.engine.isSet(R.XDIR) ? x + 1 - width : x);
  }

  private rowOf(position: Field, direct: Field, line: u32, upward: bool): u32 {
    const y = this.engine.isSet(direct) ? 0 : this.engine.get(position);
    return u16(upward ? y - line : y + line);
  }
}

export function describe(plane: Plane, address: u32, pitch: u32, tiled: bool): void {
  plane.address = address;
  plane.pitch = pitch;
  plane.layout = tiled ? Layout.Tiled : Layout.Pitch;
}

/** Looks each bit of the three rows up in the truth table, and leaves the result in the target's row. */
function combine(rop: u32, bytes: u32): void {
  for (let at: u32 = 0; at < bytes; at += VECTOR_BYTES) {
    const source = v128.load(sourceRow + at);
    const target = v128.load(targetRow + at);
    const result = v128.bitselect(
      lookUp(rop >> 4, source, target),
      lookUp(rop, source, target),
      v128.load(patternRow + at),
    );
    v128.store(targetRow + at, result);
  }
}

/** In a table of four entries. @inline */
function lookUp(table: u32, source: v128, target: v128): v128 {
  const withSource = v128.bitselect(entry(table, 3), entry(table, 2), target);
  return v128.bitselect(withSource, v128.bitselect(entry(table, 1), entry(table, 0), target), source);
}

/** @inline */
function entry(table: u32, index: u32): v128 {
  return i32x4.splat(-i32((table >> index) & 1));
}
