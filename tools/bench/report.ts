import os from 'node:os';

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;
}

export function wholeNumber(value: number): string {
  return Math.round(value).toLocaleString('en-US');
}

export function describeMachine(): string {
  return `${os.availableParallelism()} cores of ${os.cpus()[0]?.model.trim() ?? os.arch()}, Node ${process.versions.node}`;
}

/** A Markdown table, lined up for a terminal. The first `textColumns` columns are text, and the rest figures. */
export function formatTable(header: string[], rows: string[][], textColumns: number): string {
  const widths = header.map((_, column) => Math.max(...[header, ...rows].map((row) => row[column]?.length ?? 0)));
  const line = (row: string[]): string => {
    const cells = widths.map((width, column) =>
      (row[column] ?? '')[column < textColumns ? 'padEnd' : 'padStart'](width),
    );
    return `| ${cells.join(' | ')} |`;
  };
  const rule = widths.map((width, column) => (column < textColumns ? '-' : ':').padStart(width, '-'));
  return [header, rule, ...rows].map(line).join('\n');
}
