import { createRequire, register } from 'node:module';

const LENT = ['@flt/core', '@flt/buffer', '@flt/formats'];

const HOOK = `
export async function resolve(specifier, context, next) {
  try {
    return await next(specifier, context);
  } catch (error) {
    if (error.code !== 'ERR_MODULE_NOT_FOUND' || !specifier.startsWith('@flt/')) throw error;
    return next(specifier, { ...context, parentURL: ${JSON.stringify(import.meta.url)} });
  }
}`;

let isLending = false;

/**
 * Lets a plugin import flt's own packages where it has none: in a `-p` folder, or beside a global or git install.
 * The hook costs a thread, so it is set up only for a file that needs it.
 */
export function lendPackagesTo(file: string): void {
  if (isLending) return;
  try {
    for (const name of LENT) createRequire(file).resolve(name);
  } catch {
    isLending = true;
    register(`data:text/javascript,${encodeURIComponent(HOOK)}`);
  }
}
