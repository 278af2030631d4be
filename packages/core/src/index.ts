export {
  param,
  type ConfigOf,
  type Declare,
  type Maybe,
  type NumberOptions,
  type Param,
  type ParamOptions,
  type ParamSpec,
  type SectionOptions,
  type SectionParam,
  type SectionValue,
  type UnsupportedParam,
  type ValueParam,
} from './config/params.js';
export { Section, type Entry } from './config/section.js';
export { parseConfig, type ParseOptions, type SourceFile } from './config/syntax.js';
export {
  BufferFullError,
  ConfigError,
  isBufferFullError,
  isConfigError,
  isPermanentError,
  messageOf,
  PermanentError,
  type Place,
  type Problem,
} from './errors.js';
export { MultiEventStream, OneEventStream, type EventStream } from './event-stream.js';
export { EventTime, isEventTime } from './event-time.js';
export { glob } from './glob.js';
export type { Chunk, ChunkKeys, Note, StreamOptions } from './plugin/chunk.js';
export type {
  Address,
  CreateOptions,
  Host,
  LogFields,
  Logger,
  LogLevel,
  SystemSettings,
  TcpAddress,
  TcpPort,
  Timer,
  UdpPort,
  Worker,
} from './plugin/host.js';
export type { Commit, Intake } from './plugin/intake.js';
export {
  Filter,
  Formatter,
  Input,
  Output,
  Parser,
  type ParsedEventHandler,
  type ParserSink,
  type ParserStream,
  type Sink,
} from './plugin/kinds.js';
export { Plugin, type PluginClass, type WithConfig } from './plugin/plugin.js';
export type { BatchOptions, Receipt, Router } from './plugin/router.js';
export type { Accounts, BufferStatus, Counters, PluginSnapshot, Snapshot } from './plugin/snapshot.js';
export { RecordAccessor } from './record-accessor.js';
export { fieldGetter, fieldSetter, type FieldGetter, type FieldSetter } from './field-access.js';
export { intern } from './intern.js';
export { cloneRecord, getField, isRecord, setField, type EventRecord, type TaggedEvent } from './record.js';
export { Pattern, type PatternOptions } from './regexp/pattern.js';
export type { NamedGroup } from './regexp/ruby-syntax.js';
export { FACILITIES, SEVERITIES } from './syslog-codes.js';
export { TagPattern } from './tag-pattern.js';
export { within } from './within.js';
