import type { EventRecord } from '@flt/core';
import { MAX_DEPTH } from '../values.js';
import { parseExactJson } from './exact-parser.js';

/** The native parser has no depth limit. Up to this length, whatever it builds is cheap to throw away. */
const SHORT_TEXT = 64 * 1024;

/** Parses JSON. Integers beyond 2^53 become bigint. Throws a `SyntaxError` that names the cause and the position. */
export function parseJson(text: string, maxDepth: number = MAX_DEPTH): unknown {
  if (text.length > SHORT_TEXT && nestsDeeper(text, maxDepth)) return parseExactJson(text, maxDepth);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    return parseExactJson(text, maxDepth);
  }
  return isFaithful(value, maxDepth) ? value : parseExactJson(text, maxDepth);
}

function nestsDeeper(text: string, maxDepth: number): boolean {
  let depth = 0;
  let inString = false;
  for (let at = 0; at < text.length && depth <= maxDepth; at++) {
    const code = text.charCodeAt(at);
    if (code === 0x22) inString = !inString;
    else if (code === 0x5c) at++;
    else if (inString) continue;
    else if (code === 0x5b || code === 0x7b) depth++;
    else if (code === 0x5d || code === 0x7d) depth--;
  }
  return depth > maxDepth;
}

/** False when the native parser may have rounded an integer, or the value nests too deeply. */
function isFaithful(value: unknown, depthLeft: number): boolean {
  if (typeof value === 'number') return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  if (typeof value !== 'object' || value === null) return true;
  if (depthLeft === 0) return false;
  if (Array.isArray(value)) {
    for (const item of value) if (!isFaithful(item, depthLeft - 1)) return false;
    return true;
  }
  for (const key in value) {
    const item = (value as EventRecord)[key];
    if (typeof item !== 'string' && !isFaithful(item, depthLeft - 1)) return false;
  }
  return true;
}
