import type { PluginClass } from '@flt/core';
import { CopyOutput } from './copy.js';
import { NullOutput } from './null.js';
import { RelabelOutput } from './relabel.js';
import { StdoutFilter, StdoutOutput } from './stdout.js';

export const BUILTINS: Readonly<Record<string, Readonly<Record<string, PluginClass>>>> = {
  out: { copy: CopyOutput, relabel: RelabelOutput, null: NullOutput, stdout: StdoutOutput },
  filter: { stdout: StdoutFilter },
};
