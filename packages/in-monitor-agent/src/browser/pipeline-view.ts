import type { Stage } from '../overview.js';
import { h, type View } from './dom.js';
import { count, rate } from './format.js';
import { labelAnchor, stageAnchor, stageView, type Scene } from './stage-view.js';

const ROOT_LABEL = '@ROOT';
const ERROR_LABEL = '@ERROR';

/** Stands among a label's sources for a filter or output elsewhere that sends events there. */
function feederView(stage: Stage, label: string, { history }: Scene): View {
  const amount = stage.target === label ? rate(history.of(stage).entered.rate) : `${count(stage.errors)} failed`;
  const from = h('span', 'clip', h('small', '', 'from '), stage.id);
  return h('li', 'feeder', h('a', { href: `#${stageAnchor(stage)}` }, from, h('b', '', amount)));
}

/** One label: what feeds it on the left, and its filters and outputs along a trunk, in the order that events try them. */
function laneView(label: string, stages: readonly Stage[], wanted: ReadonlySet<Stage>, scene: Scene): View[] {
  const rules = stages.filter((stage) => stage.kind !== 'input' && stage.label === label);
  const feeders = stages.filter(({ target, errors }) => target === label || (label === ERROR_LABEL && errors > 0));
  const isSource = (stage: Stage): boolean => stage.kind === 'input' && stage.target === label;
  const shownRules = rules.filter((stage) => wanted.has(stage));
  if (!shownRules.length && !feeders.some((stage) => isSource(stage) && wanted.has(stage))) return [];

  const sources = feeders.map((stage) => (isSource(stage) ? stageView(stage, scene) : feederView(stage, label, scene)));
  const nothing = h('li', 'feeder', h('small', '', label === ERROR_LABEL ? 'no event has failed' : 'no source'));
  const hidden = rules.length - shownRules.length;
  const note = hidden ? `${count(hidden)} of ${count(rules.length)} hidden` : !rules.length && 'has no <match>';
  const trunk = h(
    'div',
    'trunk',
    h('h2', '', h('span', 'label', label), h('small', '', note)),
    h('ol', 'rules', ...shownRules.map((stage) => stageView(stage, scene))),
  );
  const inlet = h('ul', 'sources', sources.length ? sources : nothing);
  return [h('section', { id: labelAnchor(label), class: 'lane' }, inlet, trunk)];
}

export function pipelineView(stages: readonly Stage[], isWanted: (stage: Stage) => boolean, scene: Scene): View {
  const wanted = new Set(stages.filter(isWanted));
  // A store is shown under its copy, which comes before it.
  for (const stage of stages.toReversed()) {
    const parent = wanted.has(stage) && stage.parent !== undefined && stages.find(({ id }) => id === stage.parent);
    if (parent) wanted.add(parent);
  }
  const labels = new Set([ROOT_LABEL, ...stages.flatMap(({ label, target = label }) => [label, target])]);
  const lanes = [...labels].flatMap((label) => laneView(label, stages, wanted, scene));
  return h('main', '', lanes.length ? lanes : h('p', 'empty', 'Nothing to show.'));
}
