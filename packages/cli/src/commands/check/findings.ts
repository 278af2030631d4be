import fs from 'node:fs';
import path from 'node:path';
import type { Problem } from '@flt/core';
import { MASK } from '@flt/core/host';
import { PluginFinder, type CheckResult, type FinderOptions } from '@flt/engine';
import { readTextFile } from '../common/text-file.js';
import { LineMasker, maskInside } from './masking.js';

/** An error or a warning, fit to be shown. */
export interface Finding {
  readonly message: string;
  readonly hint?: string;
  readonly file?: string;
  readonly line?: number;
  /** The text of that line. */
  readonly source?: string;
}

const MAX_SHOWN_LENGTH = 200;

/** The engine hands over its texts unless their syntax is wrong. */
function textsOf(file: string, { source, errors }: CheckResult): Map<string, string> {
  if (source) return new Map([source, ...Object.values(source.includes).flat()].map((one) => [one.file, one.text]));
  const texts = new Map<string, string>();
  for (const name of new Set([file, ...errors.flatMap(({ place }) => place?.file ?? [])])) {
    try {
      if (fs.statSync(name).isFile()) texts.set(name, readTextFile(name, { lenient: true }));
    } catch {
      // That it cannot be read is among the errors.
    }
  }
  return texts;
}

/** In `name=value` or `name:value` the engine sees one unknown name, and quotes it whole. */
function maskGluedValue(message: string, line: string): string {
  const [word, name] = /^([\w@$.-]+[=:])\S+/.exec(line.trimStart()) ?? [];
  return word ? message.replaceAll(word, () => `${name}${MASK}`) : message;
}

export async function findingsOf(
  file: string,
  result: CheckResult,
  options: FinderOptions,
): Promise<Record<'errors' | 'warnings', Finding[]>> {
  if (!result.errors.length && !result.warnings.length) return { errors: [], warnings: [] };
  const texts = textsOf(file, result);
  const lines = new Map([...texts].map(([name, text]) => [name, text.split(/\r\n?|\n/)]));
  const masker = await LineMasker.create([...texts.values()], new PluginFinder(options, path.dirname(file)));
  const toFinding = ({ message, hint, place }: Problem): Finding => {
    const written = (place && lines.get(place.file)?.[place.line - 1]) ?? '';
    const shown = masker.mask(written, message).replaceAll('\t', '  ').trimEnd();
    return {
      message: maskInside(maskGluedValue(message, written)),
      hint: hint && maskInside(hint),
      ...place,
      source: shown.length > MAX_SHOWN_LENGTH ? `${shown.slice(0, MAX_SHOWN_LENGTH)}...` : shown || undefined,
    };
  };
  return { errors: result.errors.map(toFinding), warnings: result.warnings.map(toFinding) };
}
