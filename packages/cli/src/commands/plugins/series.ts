import type { ParamRow } from '@flt/core/host';

export interface SeriesRow extends ParamRow {
  /** The name that ends the series, where the row stands for one. */
  readonly lastName?: string;
}

function follows(row: ParamRow, previous: ParamRow): boolean {
  const next = previous.name.replace(/\d+$/, (number) => `${Number(number) + 1}`);
  const shape = ({ within, type, default: fallback, doc }: ParamRow): string =>
    JSON.stringify([within, type, fallback, doc.replace(/\d+/g, 'N')]);
  return row.name === next && shape(row) === shape(previous);
}

/** Makes one row of a numbered series, such as `regexp1` to `regexp20`. The READMEs' tables do so too. */
export function foldSeries(rows: readonly ParamRow[]): SeriesRow[] {
  const series: { first: ParamRow; last: ParamRow }[] = [];
  for (const row of rows) {
    const open = series.at(-1);
    if (open && follows(row, open.last)) open.last = row;
    else series.push({ first: row, last: row });
  }
  return series.map(({ first, last }) => {
    if (first === last) return first;
    return { ...first, lastName: last.name, doc: first.doc === last.doc ? first.doc : `${first.doc} And so on.` };
  });
}
