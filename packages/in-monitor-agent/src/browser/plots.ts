import { h, type View } from './dom.js';
import { MAX_POINTS } from './history.js';

const HEIGHT = 100;

/** Lines on one scale from zero, with the newest reading at the right. The first is filled. */
export function plot(...lines: (readonly number[])[]): View {
  const top = Math.max(1, ...lines.flat()) * 1.15;
  const shapes = lines.flatMap((values, index) => {
    const left = MAX_POINTS - values.length;
    const points = values.map((value, at) => `${left + at},${(HEIGHT * (1 - value / top)).toFixed(1)}`).join(' ');
    if (index) return [h('polyline', { class: 'second', points })];
    return [
      h('polygon', { points: `${left},${HEIGHT} ${points} ${MAX_POINTS - 1},${HEIGHT}` }),
      h('polyline', { points }),
    ];
  });
  const viewBox = `0 0 ${MAX_POINTS - 1} ${HEIGHT}`;
  return h('svg', { class: 'plot', viewBox, preserveAspectRatio: 'none', 'aria-hidden': 'true' }, shapes);
}

export function gauge(fill: number): View {
  const percent = Math.round(fill * 100);
  return h(
    'svg',
    { class: 'gauge', role: 'meter', 'aria-label': 'buffer fill', 'aria-valuenow': percent },
    h('rect', { width: `${fill ? Math.max(2, percent) : 0}%`, height: '100%' }),
  );
}
