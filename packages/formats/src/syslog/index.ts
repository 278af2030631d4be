export { SyslogParser } from './parser.js';
export type { SyslogScanner } from './scanner.js';
