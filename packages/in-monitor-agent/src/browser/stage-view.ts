import type { Stage } from '../overview.js';
import type { Condition } from './condition.js';
import { h, type View } from './dom.js';
import { count, duration, plural, rate, size } from './format.js';
import type { History } from './history.js';
import { gauge, plot } from './plots.js';

export interface Scene {
  readonly now: number;
  readonly history: History;
  readonly conditions: ReadonlyMap<Stage, Condition>;
}

export const stageAnchor = ({ key }: Stage): string => `stage-${encodeURIComponent(key)}`;
export const labelAnchor = (label: string): string => `label-${encodeURIComponent(label)}`;

function facts(stage: Stage): View {
  const { kind, buffer } = stage;
  const rows: [string, string | false | undefined][] = [
    ['defined at', stage.place],
    ['does', stage.description],
    [kind === 'input' ? 'received' : 'taken in', count(stage.entered)],
    ['delivered', kind === 'output' && count(stage.delivered)],
    ['filtered out', kind === 'filter' && count(stage.filtered)],
    ['buffered', buffer && `${count(buffer.events)}, with ${plural(buffer.queuedChunks, 'chunk')} queued`],
    ['failed writes', buffer && count(buffer.failedWrites)],
    ['failed events', count(stage.errors)],
    ['dropped', count(stage.dropped)],
    ['last error', stage.lastError?.message],
    ...Object.entries(stage.config ?? {}),
  ];
  const cells = rows.flatMap(([name, value]) => (value ? [h('dt', '', name), h('dd', '', value)] : []));
  return h('dl', '', cells);
}

function name({ id, type, description = '' }: Stage): View {
  return h(
    'span',
    'name',
    h('span', { class: 'clip', title: id }, h('b', '', id), h('span', 'type', type)),
    h('small', { class: 'clip', title: description }, description),
  );
}

function flow(stage: Stage, history: History): View[] {
  const { entered, delivered, filtered } = history.of(stage);
  const second = stage.buffer ? `${rate(delivered.rate)} out` : Boolean(filtered.rate) && `−${rate(filtered.rate)}`;
  return [
    stage.buffer ? plot(entered.rates, delivered.rates) : plot(entered.rates),
    h('span', 'rate', h('b', '', rate(entered.rate)), h('small', '', second)),
  ];
}

function holding({ buffer, target, kind, filtered }: Stage): View {
  if (buffer) {
    const text = `${Math.round(buffer.fill * 100)}% · ${size(buffer.bytes)}`;
    const retries = buffer.failedWrites > 0 && ` · ${count(buffer.failedWrites)} failed`;
    return h('span', 'holding', gauge(buffer.fill), h('small', 'clip', text, retries));
  }
  if (target)
    return h('span', 'holding', h('a', { class: 'jump clip', href: `#${labelAnchor(target)}` }, `→ ${target}`));
  return h('span', 'holding', h('small', '', kind === 'filter' && `${count(filtered)} filtered out`));
}

/** A source's card, or the row of a filter or an output. It opens to show its totals. */
export function stageView(stage: Stage, { now, history, conditions }: Scene): View {
  const { level, word, reason } = conditions.get(stage)!;
  const { kind, lastError, parent } = stage;
  const pattern = parent === undefined ? stage.pattern : 'store';
  const summary = h(
    'summary',
    '',
    kind !== 'input' &&
      h('code', { class: 'clip', title: pattern }, kind === 'filter' && h('i', '', 'filter '), pattern),
    name(stage),
    flow(stage, history),
    kind !== 'input' && holding(stage),
    h('span', 'badge', word),
    reason &&
      lastError &&
      h('span', 'error', h('small', '', `${duration(now - lastError.at)} ago `), lastError.message),
  );
  const classes = `stage ${kind} ${level}${parent === undefined ? '' : ' store'}`;
  return h('li', { id: stageAnchor(stage), class: classes }, h('details', '', summary, facts(stage)));
}
