import type { Accounts, PluginSnapshot, Section, Snapshot } from '@flt/core';
import { formatPlace, shownValue } from '@flt/core/host';
import { describe } from './pipeline.js';
import type { PluginNode } from './routing/nodes.js';
import type { Runtime } from './runtime.js';

function shownEntries(section: Section): [string, string][] {
  return [...section.entries].flatMap(([key, entry]) => (entry.implied ? [] : [[key, shownValue(key, entry)]]));
}

/** The section as it may be shown. */
export function maskedText(section: Section, indent = ''): string[] {
  return [
    `${indent}${String(section)}`,
    ...shownEntries(section).map(([key, value]) => `${indent}  ${key} ${value}`),
    ...section.sections.flatMap((child) => maskedText(child, `${indent}  `)),
    `${indent}</${section.name}>`,
  ];
}

export function snapshotOf(node: PluginNode): PluginSnapshot {
  const { host, kind, label, batches } = node;
  const output = kind === 'output' ? node : undefined;
  const emits = kind === 'input' || host.section.has('@label') || output?.host.plugin.reemits !== undefined;
  const ports = host.ports.map(({ name }) => name).join(', ');
  return {
    id: host.id,
    kind,
    type: host.type,
    worker: host.worker.id,
    label,
    pattern: kind === 'input' ? undefined : node.pattern.text,
    parent: output?.parent,
    target: emits ? node.target : undefined,
    place: formatPlace(host.section.place),
    description: [ports && `listens on ${ports}`, describe(node)].filter(Boolean).join(', ') || undefined,
    config: Object.fromEntries(shownEntries(host.section)),
    counters: structuredClone(node.counters),
    batches,
    buffer: output?.intake.status?.(),
    lastError: node.ledger.lastError,
  };
}

function sumAccounts(parts: readonly Accounts[]): Accounts {
  const total = (key: Exclude<keyof Accounts, 'dropped'>): number => parts.reduce((sum, part) => sum + part[key], 0);
  const dropped: Record<string, number> = {};
  for (const [reason, events] of parts.flatMap((part) => Object.entries(part.dropped))) {
    dropped[reason] = (dropped[reason] ?? 0) + events;
  }
  return {
    received: total('received'),
    delivered: total('delivered'),
    filtered: total('filtered'),
    buffered: total('buffered'),
    dropped,
  };
}

export function accountsOf({ counters, forwarders }: Runtime, plugins: readonly PluginSnapshot[]): Accounts {
  const parts = [...counters.values()].map((one) => {
    // An event that is only passed on has been neither delivered nor received a second time.
    const passedOn = forwarders.has(one) ? one.delivered : 0;
    return { ...one, received: one.received - passedOn, delivered: one.delivered - passedOn, buffered: 0 };
  });
  return { ...sumAccounts(parts), buffered: plugins.reduce((sum, { buffer }) => sum + (buffer?.events ?? 0), 0) };
}

/** The snapshots of several workers as one. */
export function mergeSnapshots(snapshots: readonly Snapshot[], configured: number): Snapshot {
  return {
    startedAt: Math.min(...snapshots.map(({ startedAt }) => startedAt)),
    workers: { configured, running: snapshots.length },
    plugins: snapshots.flatMap(({ plugins }) => plugins),
    accounts: sumAccounts(snapshots.map(({ accounts }) => accounts)),
  };
}
