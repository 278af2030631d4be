import { Section, type Host } from '@flt/core';
import type { Compressor, Extractor } from './base.js';
import { builtinCompressors } from './compressors.js';
import { builtinExtractors } from './extractors.js';

/** The owner's section under another type. Entries are shared, so those that the codec reads count as known. */
function codecSection(storeAs: string, owner: Section): Section {
  const section = new Section(owner.name, owner.arg, owner.place);
  for (const [name, entry] of owner.entries) section.entries.set(name, entry);
  section.entries.set('@type', { value: storeAs, place: owner.placeOf('store_as'), used: true });
  section.sections.push(...owner.sections);
  return section;
}

/** Makes the compressor that `store_as` names: a built-in one, or else a plugin. */
export function createCompressor(host: Host, storeAs: string, owner: Section): Promise<Compressor> {
  return host.create('compressor', codecSection(storeAs, owner), { builtins: builtinCompressors });
}

/** Makes the extractor that `store_as` names: a built-in one, or else a plugin. */
export function createObjectExtractor(host: Host, storeAs: string, owner: Section): Promise<Extractor> {
  return host.create('extractor', codecSection(storeAs, owner), { builtins: builtinExtractors });
}
