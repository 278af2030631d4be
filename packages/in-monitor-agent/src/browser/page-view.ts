import type { Overview, Stage } from '../overview.js';
import { conditionOf, type Condition } from './condition.js';
import { h, type View } from './dom.js';
import { count, duration, plural, rate } from './format.js';
import type { History, Series } from './history.js';
import { pipelineView } from './pipeline-view.js';
import { plot } from './plots.js';
import { stageAnchor } from './stage-view.js';

export interface PageState {
  readonly history: History;
  overview?: Overview;
  isOffline: boolean;
  search: string;
  onlyProblems: boolean;
}

const MAX_ALERTS = 5;

function conditionsOf({ stages, now }: Overview, history: History): Map<Stage, Condition> {
  return new Map(stages.map((stage) => [stage, conditionOf(stage, history, now)]));
}

/** The state of the whole collector in a few words. */
function verdictOf({ overview, history, isOffline }: PageState): Condition {
  if (isOffline || !overview) return { level: 'bad', word: 'not answering' };
  const conditions = [...conditionsOf(overview, history).values()];
  const { running, configured } = overview.workers;
  if (running < configured) return { level: 'bad', word: `${plural(configured - running, 'worker')} not answering` };
  for (const level of ['bad', 'warn'] as const) {
    const words = conditions.flatMap((condition) => (condition.level === level ? condition.word : []));
    const counted = [...new Set(words)].map((word) => `${words.filter((other) => other === word).length} ${word}`);
    if (counted.length) return { level, word: counted.join(', ') };
  }
  return history.dropped.rates.some(Boolean)
    ? { level: 'warn', word: 'dropping events' }
    : { level: 'ok', word: 'healthy' };
}

export const titleOf = (state: PageState): string => `flt: ${verdictOf(state).word}`;

function headerView(state: PageState): View {
  const { overview } = state;
  const { level, word } = verdictOf(state);
  const uptime = overview && `up ${duration(overview.now - overview.startedAt)}`;
  return h(
    'header',
    level,
    h('h1', '', 'flt'),
    h('span', { class: 'badge', role: 'status' }, word),
    h('small', '', overview && `${uptime} · ${plural(overview.workers.running, 'worker')}`),
    h('input', { id: 'search', type: 'search', placeholder: 'Find a pattern, id or type', 'aria-label': 'Find' }),
    h('label', '', h('input', { id: 'only-problems', type: 'checkbox' }), 'Problems only'),
  );
}

function accountsView({ accounts }: Overview, history: History): View {
  const tile = (name: string, series: Series, note = rate(series.rate), points = series.rates): View =>
    h(
      'div',
      { id: name, class: `tile${name === 'dropped' && series.values.at(-1) ? ' warn' : ''}` },
      h('h3', '', name),
      h('b', '', count(series.values.at(-1) ?? 0)),
      h('small', '', note),
      plot(points),
    );
  const reasons = Object.entries(accounts.dropped).map(([reason, events]) => `${reason} ${count(events)}`);
  const sign = (text: string): View => h('span', 'sign', text);
  return h(
    'section',
    { id: 'accounts' },
    [tile('received', history.received), sign('=')],
    [tile('delivered', history.delivered), sign('+')],
    [tile('filtered', history.filtered), sign('+')],
    [tile('buffered', history.buffered, 'waiting now', history.buffered.values), sign('+')],
    tile('dropped', history.dropped, reasons.join(' · ') || 'none'),
  );
}

/** The worst comes to the top, however long the pipeline is. */
function alertsView(conditions: ReadonlyMap<Stage, Condition>): View {
  const worst = [...conditions].filter(([, { level }]) => level === 'bad');
  const alerts = worst.slice(0, MAX_ALERTS).map(([stage, { word, reason }]) => {
    const waiting = stage.buffer && `, ${plural(stage.buffer.events, 'event')} waiting`;
    return h(
      'a',
      { class: 'alert bad', href: `#${stageAnchor(stage)}` },
      h('span', 'badge', word),
      h('span', '', h('b', '', stage.id), ` ${reason}`, waiting),
      stage.lastError && h('span', 'error', stage.lastError.message),
    );
  });
  const more =
    worst.length > MAX_ALERTS && h('small', '', `and ${worst.length - MAX_ALERTS} more: see “Problems only”`);
  return h('section', { id: 'alerts' }, alerts, more);
}

export function pageView(state: PageState): View[] {
  const { overview, history, isOffline, onlyProblems } = state;
  const offline = h('p', 'alert bad', 'The collector does not answer. These figures are the last that it gave.');
  if (!overview) return [headerView(state)];

  const conditions = conditionsOf(overview, history);
  const search = state.search.trim().toLowerCase();
  const isWanted = (stage: Stage): boolean =>
    (!onlyProblems || conditions.get(stage)?.reason !== undefined) &&
    [stage.id, stage.type, stage.pattern, stage.label, stage.description].join('\n').toLowerCase().includes(search);
  const figures = h(
    'div',
    isOffline ? 'stale' : '',
    accountsView(overview, history),
    alertsView(conditions),
    pipelineView(overview.stages, isWanted, { now: overview.now, history, conditions }),
  );
  return [headerView(state), ...(isOffline ? [offline] : []), figures];
}
