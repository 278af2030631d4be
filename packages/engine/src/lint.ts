// Finds what is allowed in a configuration, but cannot be what its author meant.
import type { Problem } from '@flt/core';
import { formatPlace } from '@flt/core/host';
import type { Outline } from './config/outline.js';
import { hiddenBy } from './routing/hidden-patterns.js';
import { ERROR_LABEL, findRoute, LOG_LABEL, ROOT_LABEL } from './routing/label.js';
import type { FilterNode, OutputNode, PluginNode } from './routing/nodes.js';

export type Rules = ReadonlyMap<string, readonly (FilterNode | OutputNode)[]>;

function* hiddenRules(rules: readonly (FilterNode | OutputNode)[]): Generator<Problem> {
  const matches: OutputNode[] = [];
  for (const rule of rules) {
    const { section } = rule.host;
    const patterns = hiddenBy(
      rule.pattern,
      matches.map(({ pattern }) => pattern),
    );
    const takers = matches
      .filter(({ pattern }) => patterns.includes(pattern))
      .map(({ host }) => `${String(host.section)} at ${formatPlace(host.section.place)}`);
    if (takers.length) {
      const hint = rule.kind === 'filter' ? 'Move it above.' : 'Move it above, or use @type copy to feed both.';
      yield {
        place: section.place,
        message: `${String(section)} can never run: ${takers.join(' and ')} takes its events first`,
        hint,
      };
    }
    if (rule.kind === 'output') matches.push(rule);
  }
}

function feedsItself(node: OutputNode, nodes: readonly PluginNode[], rules: Rules): Problem[] {
  const tag = node.host.plugin.reemits?.().tag;
  if (tag === undefined) return [];
  const taker = findRoute(node.target, rules.get(node.target) ?? [], [], tag).output;
  let match: PluginNode | undefined = node;
  while (match?.kind === 'output' && match.parent) match = parentOf(match, nodes);
  if (taker !== match) return [];
  return [
    {
      place: node.host.section.placeOf('tag'),
      message: `the tag ${tag} leads back into this plugin's own <match ${node.pattern.text}>, so events would loop`,
      hint: 'Choose another tag, or send them to a label with @label.',
    },
  ];
}

const parentOf = ({ parent }: OutputNode, nodes: readonly PluginNode[]): PluginNode | undefined =>
  nodes.find(({ host }) => host.id === parent);

export function lint(outline: Outline, nodes: readonly PluginNode[], rules: Rules): Problem[] {
  const top = outline.labels.get(ROOT_LABEL)!.section.place;
  const entered = new Set([ROOT_LABEL, ERROR_LABEL, LOG_LABEL]);
  for (const { label, target } of nodes) if (target !== label) entered.add(target);
  const deadLabels = [...outline.labels]
    .filter(([name]) => !entered.has(name) && !outline.isPartial)
    .map(([name, { section }]) => ({ place: section.place, message: `nothing sends events to the label ${name}` }));
  return [
    ...[...rules.values()].flatMap((list) => [...hiddenRules(list)]),
    ...nodes.flatMap((node) => (node.kind === 'output' ? feedsItself(node, nodes, rules) : [])),
    ...deadLabels,
    ...(nodes.length || outline.isPartial ? [] : [{ place: top, message: 'there is no <source> and no <match>' }]),
  ];
}
