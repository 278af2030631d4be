import { isUtf8 } from 'node:buffer';
import { ConfigError, type Problem } from '@flt/core';

function wideEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (/^(fffe0000|0000feff)/.test(start)) return 'utf-32';
  // Without a byte-order mark, UTF-16 still shows in the zeros of its first ASCII characters.
  if (/^(fffe|(?!00)..00..00)/.test(start)) return 'utf-16le';
  return /^(feff|00(?!00)..00)/.test(start) ? 'utf-16be' : undefined;
}

/** A configuration file's text. Bytes that are not UTF-8 may stand in comments; in a value they would be a guess. */
export function decodeConfig(bytes: Buffer, file: string): string {
  const wide = wideEncoding(bytes);
  const hint = 'Save the file as UTF-8.';
  if (wide === 'utf-32') throw new ConfigError('the file is in UTF-32', { place: { file, line: 1 }, hint });
  if (wide) return new TextDecoder(wide).decode(bytes);
  if (isUtf8(bytes)) return bytes.toString().replace(/^\ufeff/, '');

  const problems: Problem[] = [];
  const lines = bytes
    .toString('latin1')
    .split(/\r\n?|\n/)
    .map((raw, index) => {
      const line = Buffer.from(raw, 'latin1');
      if (isUtf8(line)) return line.toString();
      // A lone 0xA0 is the non-breaking space of Latin-1 and its kin.
      const text = raw.replace(/(?<![\x80-\xff])\xa0+/g, ' ');
      if (!isUtf8(Buffer.from(text.replace(/(^|\s)#.*/, ''), 'latin1'))) {
        const message = 'the line is not UTF-8, but in an older encoding such as Latin-1 or Windows-1252';
        problems.push({ place: { file, line: index + 1 }, message, hint });
      }
      return Buffer.from(text, 'latin1').toString();
    });
  if (problems.length) throw new ConfigError(problems);
  return lines.join('\n');
}
