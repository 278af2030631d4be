import type { Problem } from '../errors.js';
import { suggest } from './nearest.js';
import type { Section } from './section.js';

/** The parameters and subsections that nothing has read. Values are left out, as they may be secrets. */
export function findUnused(section: Section): Problem[] {
  const problems: Problem[] = [];
  for (const [written, { used, place }] of section.entries) {
    if (used) continue;
    // In "password=x" the value is part of the name.
    const name = written.replace(/(?<=.[=:]).+/, '...');
    const home = section.sections.find((child) => child.asked.has(name));
    const near = /.[=:]/.test(name) ? 'Write the name, a space and the value.' : suggest(name, section.asked);
    const hint = home ? `It belongs inside <${home.name}>.` : near;
    problems.push({ place, message: `unknown parameter ${name} in ${String(section)}`, hint });
  }
  for (const child of section.sections) {
    const name = `<${child.name}>`;
    const hint = child.used ? undefined : suggest(name, section.asked);
    if (child.used) problems.push(...findUnused(child));
    else problems.push({ place: child.place, message: `unknown section ${name} in ${String(section)}`, hint });
  }
  return problems;
}
