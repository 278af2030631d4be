import type { Package } from '../packages.js';

/** Programs that stand alone bring their own core. Everything else must share the one that the user has. */
const WITH_OWN_CORE = new Set(['core', 'cli', 'syslog-client']);

/** Whether `range` is `^x.y.z` and admits `version`, without a walk through all of semver's grammar. */
function caretAdmits(range: string, version: string): boolean {
  if (!/^\^\d+\.\d+\.\d+$/.test(range)) return false;
  const least = range.slice(1).split('.').map(Number);
  const actual = version.split('.').map(Number);
  const firstChange = least.findIndex((part, index) => part !== actual[index]);
  const lastFixed = least.findIndex((part, index) => part > 0 || index === 2);
  return firstChange === -1 || (firstChange > lastFixed && actual[firstChange]! > least[firstChange]!);
}

/** What the project asks of a manifest beyond what publint does. */
export function manifestProblems({ name, manifest }: Package, all: readonly Package[], node: string): string[] {
  const { engines, license } = manifest as { engines?: { node?: string }; license?: string };
  const { dependencies = {}, peerDependencies = {} } = manifest;
  const problems: string[] = [];
  if (engines?.node !== node) problems.push(`engines.node must be ${node}, as at the root`);
  if (!license || !manifest.description) problems.push('it needs a license and a description');
  if (!WITH_OWN_CORE.has(name) && (dependencies['@flt/core'] || !peerDependencies['@flt/core'])) {
    problems.push('@flt/core must be a peer dependency');
  }
  for (const { manifest: other } of all) {
    const range = dependencies[other.name] ?? peerDependencies[other.name];
    if (range !== undefined && !caretAdmits(range, other.version)) {
      problems.push(`${other.name} must have a ^ range that admits ${other.version}, not ${range}`);
    }
  }
  return problems;
}
