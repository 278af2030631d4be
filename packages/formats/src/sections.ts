import { param, type Section, type SectionOptions, type SectionParam, type SectionValue } from '@flt/core';
import { extractParams, type ExtractConfig } from './extract.js';
import { injectParams, type InjectConfig } from './inject.js';

type Declaration<Value> = <const Options extends Partial<SectionOptions> = { doc: string }>(
  options?: Options,
) => SectionParam<SectionValue<Value, Options>>;

/** Declares `<parse>`, whose value is for `createParser`. */
export const parseSection = ((options) =>
  param.rawSection({
    doc: 'How the input is parsed.',
    reference: '@flt/formats#parsers',
    ...options,
  })) as Declaration<Section>;

/** Declares `<format>`, whose value is for `createFormatter`. */
export const formatSection = ((options) =>
  param.rawSection({
    doc: 'How each event is written.',
    reference: '@flt/formats#formatters',
    ...options,
  })) as Declaration<Section>;

/** Declares `<inject>`, whose value is for `createInjector`. */
export const injectSection = ((options) =>
  param.section(injectParams, {
    doc: "Adds the tag, the time, the machine's name or the worker's number to each record.",
    reference: '@flt/formats#inject',
    ...options,
  })) as Declaration<InjectConfig>;

/** Declares `<extract>`, whose value is for `createExtractor`. */
export const extractSection = ((options) =>
  param.section(extractParams, {
    doc: 'Takes the tag or the time from each record.',
    reference: '@flt/formats#extract',
    ...options,
  })) as Declaration<ExtractConfig>;
