import { ConfigError } from '@flt/core';

/** A server closes the connection over a command above 4 KiB, and the subject is part of the command. */
const MAX_PART_LENGTH = 255;

/** What a stream takes when nothing else is said. */
export const defaultSubjects = (stream: string): string => `flt.${stream}.>`;

/** Makes any text safe in a subject. Dots still divide it, but it holds no wildcard, blank or empty token. */
export function escapeSubjectPart(value: string): string {
  const escape = (text: string): string => Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&');
  return value
    .replace(/[^\w.-]+/g, escape)
    .slice(0, MAX_PART_LENGTH)
    .split('.')
    .map((token) => token || '_')
    .join('.');
}

export function checkSubject(subject: string, param: string, { wildcards }: { wildcards: boolean }): void {
  const tokens = subject.split('.');
  const refuse = (why: string): never => {
    throw new ConfigError(`${param} ${subject}: ${why}`, { param });
  };
  if (tokens.some((token) => !/^[^\s\0-\x1f]+$/.test(token))) refuse('a subject has no blanks and no empty parts');
  if (!wildcards && tokens.some((token) => token === '*' || token === '>')) refuse('one cannot publish to a wildcard');
  if (tokens.slice(0, -1).includes('>')) refuse('> can only be the last part');
}
