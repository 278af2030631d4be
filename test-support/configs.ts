// Pieces of configuration that many tests need.
import { LOOPBACK } from './ports.js';

/** Where `sendEvent` and `sendEvents` can deliver. */
export const forwardSource = (port: number): string =>
  `<source>\n@type forward\nbind ${LOOPBACK}\nport ${port}\n</source>\n`;

/** The lines of an output that appends to one file below `out`, with these lines in its `<buffer>` and `<format>`. */
export const fileOutput = (buffer: string, format = '@type json'): string =>
  `@type file\npath out/events\nappend true\n<format>\n${format}\n</format>\n<buffer []>\n${buffer}\n</buffer>\n`;
