import { timekeyFormat } from '@flt/buffer';
import { ConfigError } from '@flt/core';

export interface Naming {
  readonly path: string;
  readonly append: boolean;
  readonly add_path_suffix: boolean;
  readonly path_suffix: string;
  readonly time_slice_format: string | undefined;
}

/** The template of the files' names, as Fluentd builds it: in two parts around the index or, with `append`, in one. */
export function nameTemplate(naming: Naming, timekey: number | undefined, compressedEnding: string): string[] {
  const { path, append } = naming;
  const time = timekey === undefined ? undefined : (naming.time_slice_format ?? timekeyFormat(timekey));
  const join = (start: string, end: string): string[] =>
    append ? [start + end + compressedEnding] : [`${start}_`, end + compressedEnding];

  const star = path.lastIndexOf('*');
  if (star >= 0) {
    if (!time) throw new ConfigError('path has a *, but time is not a chunk key', { param: 'path' });
    return join(path.slice(0, star + 1).replaceAll('*', time), path.slice(star + 1));
  }

  const suffix = naming.add_path_suffix ? naming.path_suffix : '';
  if (!time) return join(path, suffix);
  const directives = naming.time_slice_format === undefined ? time.match(/%./g)! : [];
  const missing = directives.filter((directive) => !path.includes(directive));
  if (missing.length === directives.length) return join(`${path}.${time}`, suffix);
  if (!missing.length) return join(path, suffix);
  throw new ConfigError(`path has some time placeholders, but lacks ${missing.join(' ')}`, {
    param: 'path',
    hint: `Slices of ${timekey} seconds need all of ${time}, or none.`,
  });
}
