import type { Entry } from './section.js';

export const MASK = 'xxxxxx';

const SECRET_NAME =
  /pass(?!_)|secret|token|credential|auth|header|(shared|sec|api|private|customer|access)_?key|key_?id/i;
const URL_PASSWORD = /\/\/[^/\s@]+@/;

/** A guess, for where no declaration says: syntax errors, misspelt names, passwords inside URLs. */
export function looksSecret(name: string, value: string): boolean {
  return SECRET_NAME.test(name) || URL_PASSWORD.test(value);
}

/** A value as it may be shown. One that nothing has read may be a secret under a wrong name. */
export function shownValue(name: string, entry: Entry): string {
  const value = entry.value ?? '';
  const secret = entry.secret ?? (!entry.used || looksSecret(name, ''));
  return secret ? MASK : value.replace(new RegExp(URL_PASSWORD, 'g'), `//${MASK}@`);
}
