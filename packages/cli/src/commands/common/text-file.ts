import fs from 'node:fs';
import { encodingFromBom } from '@flt/formats';

/** A file in UTF-8, or in UTF-16 with a byte-order mark. Unless `lenient`, other bytes are an error. */
export function readTextFile(file: string, { lenient = false } = {}): string {
  const bytes = fs.readFileSync(file);
  const encoding = encodingFromBom(bytes) ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: !lenient }).decode(bytes);
  } catch (error) {
    throw new Error(`${file} is not in UTF-8. Save it as that.`, { cause: error });
  }
}
