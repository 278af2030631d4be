// The built-in plugins of kits, which the engine's finder does not know of.
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { SecondaryFileOutput } from '@flt/buffer';
import type { PluginClass } from '@flt/core';
import { builtinFormatters, builtinParsers } from '@flt/formats';
import type { Kind } from './kinds.js';

type Classes = Readonly<Record<string, PluginClass>>;

export type Builtins = Partial<Record<Kind, Classes>>;

interface AwsKit {
  readonly builtinCompressors?: Classes;
  readonly builtinExtractors?: Classes;
}

/** It comes with an S3 plugin, and is no dependency of this package. */
async function loadAwsKit(): Promise<AwsKit> {
  for (const from of [path.resolve('x'), import.meta.url]) {
    try {
      return (await import(pathToFileURL(createRequire(from).resolve('@flt/aws')).href)) as AwsKit;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error;
    }
  }
  return {};
}

export async function loadBuiltins(): Promise<Builtins> {
  const aws = await loadAwsKit();
  return {
    out: { secondary_file: SecondaryFileOutput },
    parser: builtinParsers,
    formatter: builtinFormatters,
    compressor: aws.builtinCompressors ?? {},
    extractor: aws.builtinExtractors ?? {},
  };
}
