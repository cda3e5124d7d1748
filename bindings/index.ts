/// <reference lib="esnext.disposable" preserve="true" />
// What every host exports, beside its own `createMachine`.
export type { ExecOptions, ExecResult, WriteFileOptions } from "./agent/commands.ts";
export type { AttachOptions, DiskOptions, ShareOptions } from "./attachments/attachment.ts";
export { type CheckOptions, checkTree, formatTreeProblem, type TreeProblem, type TreeRule } from "./check/index.ts";
export type { ChipBlockInfo } from "./chips/chip.ts";
export type { FieldInfo, RegisterInfo, Severity, Trait } from "./core/description.ts";
export type { JitStatus } from "./core/hardware.ts";
export {
  type BitAccess,
  type DeviceContext,
  type DeviceDefinition,
  defineDevice,
  type FieldBits,
  type I2cCallbacks,
  type InputDefinition,
  type NodeProperty,
  type RegisterDefinition,
  type SpiCallbacks,
} from "./custom/definition.ts";
export type { Display, Frame, ScreenInfo } from "./display/display.ts";
export { type ErrorCode, TegrasimError } from "./errors.ts";
export type { GateHistory } from "./findings/gates.ts";
export {
  type CoreStatus,
  formatHangReport,
  type HangReport,
  type InterruptStatus,
  type Polling,
} from "./findings/hang.ts";
export { type RunReport, reportAsJson, reportAsJUnit } from "./findings/reports.ts";
export type { GateKind } from "./findings/witness.ts";
export type { AudioPort } from "./machine/audio.ts";
export type { Bus } from "./machine/bus.ts";
export type { Camera, Picture } from "./machine/camera.ts";
export type { Can, CanFrame, CanFrameInit } from "./machine/can.ts";
export type { MachineLimits } from "./machine/caps.ts";
export type { Channel } from "./machine/channel.ts";
export type { Console } from "./machine/console.ts";
export type { Device, FieldValues, PollOptions } from "./machine/device.ts";
export type { Duration } from "./machine/duration.ts";
export type { Listener, MachineEvents, PowerEvent, Stop } from "./machine/events.ts";
export { type Finding, type FindingPolicy, formatFinding } from "./machine/findings.ts";
export type { FlashImage } from "./machine/flash.ts";
export type { Progress } from "./machine/host.ts";
export type { Line } from "./machine/line.ts";
export type { Machine } from "./machine/machine.ts";
export type { BuildOptions, MachineOptions, RunOptions } from "./machine/options.ts";
export type { RecordedEnd, Recording } from "./machine/recording.ts";
export type { Source } from "./machine/sources.ts";
export type { DeviceStatus } from "./machine/status.ts";
export {
  type ExplainOptions,
  formatTranslation,
  type Translation,
  type TranslationStage,
  type TranslationStep,
} from "./machine/translation.ts";
export type { WaitOptions } from "./machine/wait.ts";
export type { Described, FaultInfo, Faults, GaugeInfo, Gauges, InputInfo, Inputs, When } from "./machine/world.ts";
export { joinSounds, type Samples, type Sound } from "./media/sound.ts";
export { decodeWav, encodeWav } from "./media/wav.ts";
export { type CodePlace, formatPlace, type Symbols } from "./symbols/index.ts";
export type { Coverage } from "./trace/coverage.ts";
export {
  type BlockCoverage,
  type FieldCoverage,
  formatCoverage,
  type RegisterCoverage,
} from "./trace/coverage-report.ts";
export type { AccessRecord, ChangeRecord, NoteRecord, TraceRecord } from "./trace/record.ts";
export type { Patterns } from "./trace/selection.ts";
export type { TraceFormat, TraceOptions, TraceWriter } from "./trace/writer.ts";
