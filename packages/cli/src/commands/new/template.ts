export interface Names {
  /** What follows `@type`. */
  readonly type: string;
  readonly className: string;
}

/** The parts of a new package that depend on the kind of its plugin. */
export interface Template {
  /** What the sample plugin does, as in "sets a field". */
  readonly does: string;
  /** The package that it needs beside @flt/core. */
  readonly kit?: string;
  readonly source: string;
  readonly test: string;
  /** A section that uses it. */
  readonly example: string;
}

export const TEST_IMPORTS = `import assert from 'node:assert/strict';
import { test } from 'node:test';`;

export function contractTest(driver: string, className: string, configuration?: string): string {
  return `test('keeps the plugin contract', async () => {
  await checkContract(${driver}, ${className}${configuration ? `, '${configuration}'` : ''});
});
`;
}
