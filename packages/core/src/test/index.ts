export type { LogEntry } from '../host/logger.js';
export { checkContract, type DriverClass } from './contract.js';
export { Driver, type DriverOptions, type RunBody, type RunOptions } from './driver.js';
export {
  FilterDriver,
  FormatterDriver,
  InputDriver,
  OutputDriver,
  ParserDriver,
  type Feed,
  type WrittenChunk,
} from './drivers.js';
export { eventTime } from './event-time.js';
export type { ErrorEvent, RecordingRouter } from './recording-router.js';
