import type { Reply } from '@flt/net';

/** One line for each row. As in Fluentd, arrays are joined with commas and objects are left out. */
export function ltsvReply(rows: readonly Record<string, unknown>[]): Reply {
  const field = ([key, value]: [string, unknown]): string[] => {
    if (value && typeof value === 'object' && !Array.isArray(value)) return [];
    const text = [value].flat().join(',');
    return [`${key}:${text.replace(/[\t\r\n]/g, (separator) => JSON.stringify(separator).slice(1, -1))}`];
  };
  const body = rows.map((row) => `${Object.entries(row).flatMap(field).join('\t')}\n`).join('');
  return { status: 200, headers: { 'content-type': 'text/plain; charset=utf-8' }, body };
}
